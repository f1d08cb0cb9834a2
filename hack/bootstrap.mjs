// Runs a TypeScript script on a fresh clone: `node hack/bootstrap.mjs SCRIPT [ARGUMENTS]`.
// This file may import nothing that has to be installed first.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

function readJson(...path) {
  const file = join(root, ...path);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}

function dependenciesMatchLockFile() {
  const { packages } = readJson('package-lock.json');
  // npm's own record of what it installed, written last.
  const installed = readJson('node_modules/.package-lock.json')?.packages ?? {};
  const { dependencies, devDependencies, optionalDependencies } = packages[''];
  return Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies })
    .map((name) => `node_modules/${name}`)
    .every((folder) => installed[folder]?.version === packages[folder].version);
}

/** `npm ci` also compiles `dist`, through the `prepare` script. */
function installAndBuild() {
  console.error('Installing dependencies and compiling (about a minute)...');
  const { status } = spawnSync(
    'npm',
    ['ci', '--include=dev', '--include=optional', '--no-audit', '--no-fund'],
    {
      cwd: root,
      // Standard output belongs to the script.
      stdio: ['ignore', process.stderr, process.stderr],
    },
  );
  if (status !== 0) process.exit(status ?? 1);
}

if (!dependenciesMatchLockFile()) installAndBuild();

// The script runs in this process, so that signals and the exit code need no forwarding.
const script = resolve(root, process.argv[2]);
process.argv.splice(1, 2, script);
process.execArgv.push('--import', import.meta.resolve('tsx'));
await import('tsx');
await import(pathToFileURL(script).href);

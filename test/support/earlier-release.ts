import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cacheDir, ROOT } from '../../hack/tools/paths.ts';
import { run, succeeds } from '../../hack/tools/run.ts';

/** A released commit's CRDs, and how to run its `pjob` from source with its own dependencies. */
export async function earlierRelease(commit: string) {
  const dir = join(cacheDir(), `operator-${commit}`);
  if (!existsSync(dir)) await install(commit, dir);
  const tsx = join(ROOT, 'node_modules/tsx/dist/loader.mjs');
  return {
    crds: join(dir, 'crds'),
    pjob: [process.execPath, '--import', tsx, join(dir, 'src/cli/main.ts')],
  };
}

async function install(commit: string, dir: string) {
  if (!(await succeeds(['git', 'cat-file', '-e', `${commit}^{commit}`], { cwd: ROOT }))) {
    throw new Error(
      `The release ${commit} is not in this checkout's history. Use a full clone, or run "git fetch --unshallow".`,
    );
  }
  mkdirSync(cacheDir(), { recursive: true });
  // It gets its name last, so that an interrupted install is never taken for a whole one.
  const draft = mkdtempSync(`${dir}-`);
  try {
    const archive = join(draft, 'source.tar');
    await run(['git', 'archive', '--output', archive, commit], { cwd: ROOT });
    await run(['tar', '-xf', archive], { cwd: draft });
    const flags = ['--omit=dev', '--omit=optional', '--ignore-scripts', '--no-audit'];
    await run(['npm', 'ci', ...flags], { cwd: draft, slow: true });
    rmSync(archive);
    if (!existsSync(dir)) renameSync(draft, dir);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path/posix';
import { expect, test } from 'vitest';

/** The parts of the operator. Each may import those before it, and the files that all share. */
const LAYERS = [
  ['runner'],
  ['placement'],
  ['books'],
  ['pools'],
  ['execution'],
  ['tasks'],
  ['jobs'],
  ['cluster-state.ts'],
  ['rentals'],
  ['admission'],
  ['plain-jobs'],
  ['adoption'],
  ['job-watch.ts', 'scheduling-loop.ts', 'market-status.ts'],
  ['reconcilers.ts', 'gauges.ts', 'quote.ts'],
  ['leader.ts'],
  ['operator.ts'],
  ['main.ts'],
];
const SHARED = -1;
const SHARED_FOLDERS = ['metrics'];

const root = new URL('.', import.meta.url);
const files = readdirSync(root, { recursive: true }).filter(
  (file) => file.endsWith('.ts') && !/\.test\.ts$|(^|\/)testing\//.test(file),
);

function layerOf(file) {
  const [part] = file.split('/');
  const layer = LAYERS.findIndex((parts) => parts.includes(part));
  const isShared = part === file || SHARED_FOLDERS.includes(part);
  if (layer < 0 && !isShared) throw new Error(`${part} has no place in the layers`);
  return layer < 0 ? SHARED : layer;
}

function importsOf(file) {
  const source = readFileSync(new URL(file, root), 'utf8');
  return [...source.matchAll(/(?:from |import\()'(\.[^']*)'/g)]
    .map(([, path]) => join(dirname(file), path))
    .filter((path) => !path.startsWith('..'));
}

test('no import runs against the layers, not even that of a type', () => {
  const imports = files.flatMap((file) => importsOf(file).map((imported) => [file, imported]));
  const backwards = imports.filter(([file, imported]) => layerOf(imported) > layerOf(file));

  expect(imports).toContainEqual(['jobs/jobs.ts', 'tasks/tasks.ts']);
  expect(backwards.map((pair) => pair.join(' imports '))).toEqual([]);
});

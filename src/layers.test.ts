import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path/posix';
import { expect, test } from 'vitest';

/** The parts of two folders. Each part may import those before it, and the files that all share. */
const LAYOUTS = {
  engine: {
    sharedFolders: ['placement'],
    layers: [
      ['learning'],
      ['schedule'],
      ['runs'],
      ['memory.ts'],
      ['estimate.ts'],
      ['planning'],
      ['pricing'],
      ['policies'],
      ['dispatch'],
      ['storage'],
      ['engine.ts'],
    ],
  },
  operator: {
    sharedFolders: ['metrics'],
    layers: [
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
    ],
  },
};
const SHARED = -1;

function layerOf(file, { layers, sharedFolders }) {
  const [part] = file.split('/');
  const layer = layers.findIndex((parts) => parts.includes(part));
  const isShared = part === file || sharedFolders.includes(part);
  if (layer < 0 && !isShared) throw new Error(`${part} has no place in the layers`);
  return layer < 0 ? SHARED : layer;
}

/** Each file of the folder with each that it imports from there. */
function importsWithin(folder) {
  const root = new URL(`${folder}/`, import.meta.url);
  const files = readdirSync(root, { recursive: true }).filter(
    (file) => file.endsWith('.ts') && !/\.test\.ts$|(^|\/)testing\//.test(file),
  );
  return files.flatMap((file) => {
    const source = readFileSync(new URL(file, root), 'utf8');
    return [...source.matchAll(/(?:from |import\()'(\.[^']*)'/g)]
      .map(([, path]) => [file, join(dirname(file), path)])
      .filter(([, imported]) => !imported.startsWith('..'));
  });
}

test.each([
  ['engine', ['policies/verdict.ts', 'estimate.ts']],
  ['operator', ['jobs/jobs.ts', 'tasks/tasks.ts']],
])('no import runs against the layers of the %s, not even that of a type', (folder, sample) => {
  const imports = importsWithin(folder);
  const rank = (file) => layerOf(file, LAYOUTS[folder]);
  const backwards = imports.filter(([file, imported]) => rank(imported) > rank(file));

  expect(imports).toContainEqual(sample);
  expect(backwards.map((pair) => pair.join(' imports '))).toEqual([]);
});

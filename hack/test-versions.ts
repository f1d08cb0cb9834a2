// Runs the cluster tests on the older releases that the docs claim. Arguments go to Vitest.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

const RUNS = [
  { name: 'Helm 3', env: { PJOB_HELM: '3' }, files: ['test/cluster/chart'] },
  { name: 'Kubernetes 1.30', env: { PJOB_KUBERNETES: '1.30' }, files: [] },
  { name: 'Kubernetes 1.32', env: { PJOB_KUBERNETES: '1.32' }, files: [] },
];

const results = RUNS.map(({ name, env, files }) => {
  console.log(`\n=== ${name}`);
  const test = [join(import.meta.dirname, 'test.ts'), 'cluster', ...files];
  const { status } = spawnSync(
    process.execPath,
    [...process.execArgv, ...test, ...process.argv.slice(2)],
    {
      env: { ...process.env, ...env },
      stdio: 'inherit',
    },
  );
  return { name, passed: status === 0 };
});

for (const { name, passed } of results) console.log(`${name}: ${passed ? 'passed' : 'FAILED'}`);
process.exitCode = results.every(({ passed }) => passed) ? 0 : 1;

// `hack/test.ts PROJECT... [VITEST ARGUMENTS]` runs suites of vitest.config.ts.
import { parseCLI, startVitest } from 'vitest/node';
import { ensureCompiled } from './tools/compile.ts';

const PROJECTS = ['unit', 'cluster', 'providers', 'e2e'];

const args = process.argv.slice(2);
const projects = args.filter((arg) => PROJECTS.includes(arg));
const rest = args.filter((arg) => !PROJECTS.includes(arg));

if (projects.some((project) => project !== 'unit')) {
  await ensureCompiled();
  process.env.PJOB_TEST_COMPILED = 'true';
}

const { filter, options } = parseCLI(['vitest', 'run', ...rest]);
const vitest = await startVitest('test', filter, { ...options, project: projects });
await vitest.exit();

import { defineConfig } from 'vitest/config';

const MINUTE = 60_000;

/** Time limits only end a test that hangs, so they are generous enough for a busy machine. */
function onCluster(name: string, timeout: number) {
  return {
    test: {
      name,
      include: [`test/${name}/**/*.test.ts`],
      globalSetup: 'test/support/global-setup.ts',
      testTimeout: timeout,
      hookTimeout: timeout,
    },
  };
}

export default defineConfig({
  test: {
    // Cluster tests mostly wait, so one file per core would leave the cores idle.
    maxWorkers: 3,
    projects: [
      { test: { name: 'unit', include: ['{src,hack}/**/*.test.ts'], testTimeout: 4 * MINUTE } },
      onCluster('cluster', 4 * MINUTE),
      onCluster('providers', 15 * MINUTE),
      onCluster('e2e', 15 * MINUTE),
    ],
  },
});

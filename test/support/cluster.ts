import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll } from 'vitest';
import { type ClusterOptions, LocalCluster } from '../../hack/cluster/cluster.ts';

export class TestCluster extends LocalCluster {
  private namespaces = 0;

  /** A new namespace in which pods can be created at once. */
  async namespace() {
    const name = `test-${++this.namespaces}`;
    await this.kubectl(['create', 'namespace', name]);
    await this.untilPodsAdmitted(name);
    return name;
  }
}

/** A fresh cluster for the tests of one file. If one of them fails, its logs are kept. */
export function useCluster(options?: ClusterOptions) {
  const cluster = new TestCluster(mkdtempSync(join(tmpdir(), 'pjob-test-')), options);
  let failed = false;

  beforeAll(() => cluster.start());
  afterEach(({ task }) => {
    failed ||= task.result?.state === 'fail';
  });
  afterAll(async () => {
    await cluster.stop();
    rmSync(failed ? cluster.files.state : cluster.dir, { recursive: true, force: true });
    if (failed) console.error(`The cluster's and the operator's logs are in ${cluster.files.logs}`);
  });
  return cluster;
}

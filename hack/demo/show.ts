import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ClusterClient } from '../cluster/client.ts';
import { layoutOf } from '../cluster/layout.ts';
import { pjobCommand } from '../cluster/operator.ts';
import { ROOT } from '../tools/paths.ts';
import { isOver, Narrator, type Subject } from './narrator.ts';
import { clockTime, heading, say } from './output.ts';
import type { Stage } from './stage.ts';

const BOOKS_LEGEND =
  'Income is what the jobs paid, rent is what the nodes cost, and revenue is the difference.\n' +
  'Satisfaction is the share of jobs that were done in time, so a rejected job lowers it.';
const EXAMPLES_TIME_LIMIT = 10 * 60_000;

/** What the user sees once the cluster and the operator are up. */
export class Show {
  private readonly narrator = new Narrator();
  private readonly stage: Stage;
  private readonly cluster: ClusterClient;

  constructor(stage: Stage, cluster: ClusterClient) {
    this.stage = stage;
    this.cluster = cluster;
  }

  async runExamples(): Promise<void> {
    heading('Pools');
    await this.cluster.kubectl(['wait', '--for=condition=Ready', 'ipool', '--all', '--timeout=2m']);
    await this.kubectl('get', 'instancepools');
    say(`\n${this.stage.note}`);

    heading(`Submitting ${this.stage.examples.join(' and ')} (times are UTC)`);
    const files = this.stage.examples.map((file) => `--filename=${join(ROOT, file)}`);
    await this.cluster.kubectl(['apply', ...files]);
    const giveUpAt = performance.now() + EXAMPLES_TIME_LIMIT;
    while (!(await this.tellNews()).every(isOver)) {
      if (performance.now() > giveUpAt) throw new Error('The examples did not finish');
    }
    await this.showResults();
  }

  explainOwnJobs(): void {
    const { kubeconfig, kubectl } = layoutOf(this.cluster.dir);
    heading('Your turn');
    const page = this.stage.page?.();
    if (page) say(`Submit a job on the web page:\n  ${page}#new`);
    say(`${page ? 'Or in' : 'In'} another terminal:
  export KUBECONFIG=${kubeconfig} PATH=${dirname(kubectl)}:"$PATH"
  kubectl apply -f ${join(ROOT, this.stage.ownJob)}
  kubectl get pj`);
  }

  async followForEver(): Promise<never> {
    say('\nThe cluster stays up until Ctrl-C.\n');
    for (;;) await this.tellNews();
  }

  private async showResults(): Promise<void> {
    heading('Results');
    await this.kubectl('get', 'paralleljobs', '--all-namespaces');
    say('');
    await this.kubectl(...this.stage.lastLook);
    heading('The books');
    say(`$ pjob books\n${await this.cluster.run([...pjobCommand(true), 'books'])}`);
    say(`\n${BOOKS_LEGEND}`);

    const jobs = await this.cluster.list<Subject>('paralleljobs', '--all-namespaces');
    const failed = jobs.find(({ status }) => status?.phase === 'Failed');
    if (failed) throw new Error(`The example ${failed.metadata.name} failed`);
  }

  private async tellNews(): Promise<Subject[]> {
    await sleep(1000);
    this.stage.checkHealth();
    const subjects = await this.cluster.list<Subject>('paralleljobs,rentals', '--all-namespaces');
    const time = clockTime(new Date());
    for (const line of this.narrator.news(subjects)) say(`${time}  ${line}`);
    return subjects;
  }

  private async kubectl(...args: string[]): Promise<void> {
    say(`$ kubectl ${args.join(' ')}\n${await this.cluster.kubectl(args)}`);
  }
}

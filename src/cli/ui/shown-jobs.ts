import { LABELS } from '../../api/names.ts';
import type { Seconds } from '../../engine/model.ts';
import { keyOf, type Ref } from '../../kube/kinds.ts';
import { RENTALS, type ServedJob } from '../../operator/kinds.ts';
import { isOurs } from '../../operator/plain-jobs/job.ts';
import { belongsTo } from '../../operator/plain-jobs/mirror.ts';
import type { JobDetail } from '../../ui/protocol.ts';
import type { Surroundings } from '../views/surroundings.ts';
import { copyOf } from './copies.ts';
import { jobDetail } from './job-detail.ts';
import { Refusal } from './refusal.ts';
import { standInFor } from './stand-ins.ts';
import { ifAllowed, type Watches } from './watches.ts';

/** The jobs that the page shows: ParallelJobs, and the opted-in Jobs that have none. */
export class ShownJobs {
  constructor(
    private readonly watches: Watches,
    private readonly onlyNamespace: string | undefined,
  ) {}

  async list(): Promise<ServedJob[]> {
    const jobs = await this.watches.jobs(this.onlyNamespace);
    const plainJobs = await ifAllowed(this.watches.plainJobs(this.onlyNamespace));
    const alone = (plainJobs?.list() ?? []).filter(
      (job) => isOurs(job) && !jobs.get(keyOf(job.metadata)),
    );
    return [...jobs.list(), ...alone.map(standInFor)];
  }

  async detail(ref: Required<Ref>, now: Seconds): Promise<JobDetail> {
    const { namespace, name } = ref;
    // A link may lead out of the namespace that is listed.
    const scope = this.onlyNamespace && namespace;
    const jobs = await this.watches.jobs(scope);
    const namesake = (await ifAllowed(this.watches.plainJobs(scope)))?.get(keyOf(ref));
    const plainJob = isOurs(namesake) ? namesake : undefined;
    const job = jobs.get(keyOf(ref)) ?? (plainJob && standInFor(plainJob));
    if (!job)
      throw new Refusal(404, `There is no job named ${name} in the namespace ${namespace}.`);

    const neighbours = jobs.list().filter(({ metadata }) => metadata.namespace === namespace);
    const detail = jobDetail(job, now, { ...(await this.surroundingsOf(job)), neighbours });
    const owner = plainJob && belongsTo(job, plainJob) ? plainJob : undefined;
    return { ...detail, copy: detail.counterOffer && copyOf(job, owner) };
  }

  private async surroundingsOf({ metadata }: ServedJob): Promise<Surroundings> {
    const { namespace = '', uid } = metadata;
    const [pods, rentals, budget] = await Promise.all([
      ifAllowed(this.watches.taskPods(namespace)),
      ifAllowed(this.watches.of(RENTALS)),
      ifAllowed(this.watches.budget(namespace)),
    ]);
    return {
      pods: pods?.list().filter((pod) => pod.metadata.labels?.[LABELS.jobUid] === uid),
      rentals: rentals?.list(),
      budget,
    };
  }
}

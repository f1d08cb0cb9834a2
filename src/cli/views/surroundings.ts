import type { Budget } from '../../api/budget.ts';
import type { Pod } from '../../kube/kinds.ts';
import type { ServedJob, ServedRental } from '../../operator/kinds.ts';

/** What the user may see around a job. Each is unset without the right to read it. */
export interface Surroundings {
  /** The job's own. */
  readonly pods?: readonly Pod[];
  readonly rentals?: readonly ServedRental[];
  /** Jobs of its namespace, with all those of its run among them. */
  readonly neighbours?: readonly ServedJob[];
  /** Its namespace's, if that has a spending limit. */
  readonly budget?: Budget;
}

import { OPERATOR_NAME } from '../../../api/names.ts';
import type { Client } from '../../../kube/client.ts';
import type { Connection } from '../../../kube/connect.ts';
import { unlessForbidden } from '../../../kube/errors.ts';
import { LEASES, type Lease } from '../../../kube/kinds.ts';
import type { Seconds } from '../../../engine/model.ts';
import { formatDuration } from '../../../engine/wording.ts';
import { INSTALL, ok, problem, type Finding } from './check.ts';

/** A leader takes a Job or a gated pod up within a second. */
export const GRACE: Seconds = 15;

/** The operator may be installed in any namespace; its Lease gives that away. */
export function findLeases(client: Client): Promise<Lease[]> {
  return client.list(LEASES, { fieldSelector: `metadata.name=${OPERATOR_NAME}` });
}

export async function checkLeader({ client }: Connection): Promise<Finding[]> {
  return [judgeLeases(await findLeases(client), Date.now() / 1000)];
}

/** False also for a user who may not see the Lease. */
export async function hasNoLeader(client: Client): Promise<boolean> {
  const leases = await findLeases(client).catch(unlessForbidden);
  return leases !== undefined && !leases.some((lease) => isHeld(lease, Date.now() / 1000));
}

export function isHeld(lease: Lease, now: number): boolean {
  const { holderIdentity, leaseDurationSeconds = 0 } = lease.spec ?? {};
  return Boolean(holderIdentity) && silenceOf(lease, now) <= leaseDurationSeconds;
}

function silenceOf({ spec }: Lease, now: number): number {
  return now - Date.parse(spec?.renewTime ?? '') / 1000;
}

export function judgeLeases(leases: readonly Lease[], now: number): Finding {
  const held = leases.filter((lease) => isHeld(lease, now));
  const [lease = leases[0], rival] = held;
  if (lease === undefined) {
    return problem('No operator has ever led in this cluster.', `${INSTALL}; or look at its pods.`);
  }
  const { namespace = '' } = lease.metadata;
  if (rival) {
    return problem(
      `Operators lead in both ${namespace} and ${rival.metadata.namespace ?? ''}, and each buys nodes.`,
      'Uninstall one of them.',
    );
  }
  if (held.length > 0) return ok(`${lease.spec?.holderIdentity ?? ''} leads, in ${namespace}.`);
  const silence = silenceOf(lease, now);
  const since = silence > 0 ? ` for ${formatDuration(Math.round(silence))}` : '';
  return problem(
    `No operator has led${since}: no job is answered and no node released.`,
    `kubectl logs -n ${namespace} deployment/${OPERATOR_NAME}`,
  );
}

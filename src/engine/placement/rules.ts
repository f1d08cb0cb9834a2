/** One condition on a label, with the operators of Kubernetes' selectors. */
export interface Requirement {
  readonly key: string;
  readonly operator: string;
  readonly values?: readonly string[];
}

/** Matches what meets all of its requirements. */
export type Selector = readonly Requirement[];

/** Some pods, and the node label whose value makes a domain, such as a zone. */
export interface PodTerm {
  readonly selector: Selector;
  /** Unset means all. */
  readonly namespaces?: readonly string[];
  readonly topologyKey: string;
}

export interface HostPort {
  readonly port: number;
  readonly protocol: string;
  /** Unset means every address. */
  readonly ip?: string;
}

/** A volume that only one node, or only one pod, can use at a time. */
export interface ExclusiveVolume {
  /** The same for every job that uses it. */
  readonly id: string;
  readonly per: 'node' | 'pod';
}

/** Where a job's pods may run, beyond what their requests say. */
export interface Placement {
  /** A node must match one selector of each list. */
  readonly nodeAffinity?: readonly (readonly Selector[])[];
  /** The job's pods share a domain with all the tasks that these select, while those run. */
  readonly affinity?: readonly PodTerm[];
  readonly antiAffinity?: readonly PodTerm[];
  readonly hostPorts?: readonly HostPort[];
  readonly volumes?: readonly ExclusiveVolume[];
  /** The node label over whose values the job's pods are spread evenly. */
  readonly spreadOver?: string;
}

export const HOSTNAME = 'kubernetes.io/hostname';
export const ZONE = 'topology.kubernetes.io/zone';
/** A topology key that no node has, so that the whole cluster counts as one domain. */
export const CLUSTER = '';

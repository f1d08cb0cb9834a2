import type { Pod } from '../../kube/kinds.ts';
import type { PodSpec } from '../placement/filter.ts';
import { withoutNarrowing } from '../tasks/pin.ts';

type Container = PodSpec['containers'][number];

/**
 * As much of a pod as decides where it can run. The rest differs between the pods of one step, and
 * may hold secrets that a job's readers must not see.
 */
export function shapeOf({ metadata, spec = { containers: [] } }: Pod): object {
  const { nodeSelector, topologySpreadConstraints, resourceClaims, resources, overhead } = spec;
  const affinity = withoutNarrowing(metadata.uid, spec.affinity);
  const volumes = spec.volumes?.filter((each) => each.persistentVolumeClaim ?? each.ephemeral);
  // A label matters only if the pod's own rules select by it.
  const rules = JSON.stringify([affinity, topologySpreadConstraints]);
  const labels = Object.entries(metadata.labels ?? {}).filter(([key]) =>
    rules.includes(`"${key}"`),
  );
  return {
    metadata: { labels: Object.fromEntries(labels) },
    spec: {
      containers: spec.containers.map((each, n) => containerShapeOf(each, `container-${n}`)),
      initContainers: spec.initContainers?.map((each, n) => containerShapeOf(each, `init-${n}`)),
      resources,
      overhead,
      resourceClaims,
      nodeSelector,
      affinity,
      topologySpreadConstraints,
      volumes: volumes?.length ? volumes : undefined,
    },
  };
}

/** Some tools name a container after its task. */
function containerShapeOf(container: Container, name: string): Container {
  const { image, resources, restartPolicy, ports } = container;
  return { name, image, resources, restartPolicy, ports: ports?.filter((each) => each.hostPort) };
}

// The chart's values. values.yaml, values.schema.json and the reference page all come from here.
import { z } from 'zod';

const flag = (on: boolean, what: string): z.ZodType => z.boolean().default(on).describe(what);
const text = (value: string, what: string): z.ZodType => z.string().default(value).describe(what);

function labels(what: string, value: Record<string, string> = {}): z.ZodType {
  return z.record(z.string(), z.string()).default(value).describe(what);
}

/** Passed on as it is, for the API server to check. */
function kubernetesObject(what: string, value: Record<string, unknown> = {}): z.ZodType {
  return z.record(z.string(), z.unknown()).default(value).describe(what);
}

function kubernetesList(what: string): z.ZodType {
  return z.array(z.record(z.string(), z.unknown())).default([]).describe(what);
}

function provider(what: string): z.ZodType {
  return z.strictObject({ enabled: flag(false, what) });
}

export const chartValues = z.strictObject({
  image: z.strictObject({
    repository: text('paralleljob-operator', 'Where you pushed the image. None is published.'),
    tag: text('', "The image's tag. Empty means the chart's `appVersion`."),
    digest: text('', 'Pins the image, as in `sha256:...`.'),
    pullPolicy: z
      .enum(['Always', 'IfNotPresent', 'Never'])
      .default('IfNotPresent')
      .describe('When the image is pulled.'),
  }),
  imagePullSecrets: kubernetesList('Secrets for a private registry, as in a pod.'),

  pools: kubernetesObject('InstancePools: each key is a name, and its value is the `spec`.'),
  market: kubernetesObject("The Market's `spec`. Empty creates no Market, so its defaults apply."),
  providers: z
    .strictObject({
      simulated: provider('Lets the operator create and delete Node objects, for kwok.'),
      karpenter: provider('Lets the operator create and delete NodeClaims.'),
      clusterApi: provider('Lets the operator create and delete Cluster API machines.'),
      autoscaler: provider('Lets the operator evict placeholder pods in its own namespace.'),
    })
    .describe('Rights for pools applied by hand. A pool under `pools` switches on its own.'),
  plainJobs: z.strictObject({
    enabled: flag(true, 'Run `batch/v1` Jobs that opt in with `spec.managedBy`.'),
  }),
  adoption: z
    .strictObject({
      enabled: flag(
        true,
        'Gate new batch pods in namespaces labelled `paralleljob.dev/adopt=true`, if the cluster has MutatingAdmissionPolicy. Free all gated pods after an uninstall.',
      ),
    })
    .optional(),

  crds: z.strictObject({
    upgrade: flag(true, 'Let Helm 4 upgrade outdated CRDs, and Helm 3 refuse to go on with them.'),
  }),
  rbac: z.strictObject({
    aggregate: flag(true, 'Add ParallelJobs to the built-in `view`, `edit` and `admin` roles.'),
  }),
  protectTaskLabel: flag(true, 'Let only the operator set the label that marks a task pod.'),
  guardUninstall: flag(
    true,
    "Refuse an uninstall, or the namespace's deletion, while a node is rented or a job unfinished. Also refuse to drop the rights that a rented node's release needs.",
  ),

  monitoring: z.strictObject({
    dashboards: z.strictObject({
      enabled: flag(true, "Ship the dashboards in a ConfigMap, for Grafana's sidecar."),
      namespace: text('', "Where the sidecar looks. Empty means the release's namespace."),
      labels: labels('The labels that the sidecar looks for.', { grafana_dashboard: '1' }),
    }),
    serviceMonitor: z.strictObject({
      enabled: flag(false, 'Create a ServiceMonitor. Needs the Prometheus Operator.'),
      interval: text('30s', 'Time between scrapes.'),
      labels: labels('The labels by which your Prometheus selects ServiceMonitors.'),
    }),
    prometheusRule: z.strictObject({
      enabled: flag(false, 'Create a PrometheusRule with the alerts.'),
      labels: labels('The labels by which your Prometheus selects rules.'),
    }),
  }),

  replicas: z.int().min(0).default(2).describe('One replica leads; the others stand by.'),
  logLevel: z
    .enum(['error', 'warn', 'info', 'debug'])
    .default('info')
    .describe('The least severe level that is logged.'),
  extraArgs: z.array(z.string()).default([]).describe('More arguments for `pjob operator`.'),
  extraEnv: kubernetesList('More environment variables, as in a container.'),
  resources: kubernetesObject("The operator's requests and limits.", {
    requests: { cpu: '100m', memory: '256Mi' },
    limits: { memory: '1Gi' },
  }),
  priorityClassName: text('', "The priority class of the operator's pods."),
  podLabels: labels("More labels for the operator's pods."),
  podAnnotations: labels("Annotations for the operator's pods."),
  nodeSelector: labels("Where the operator's pods may run."),
  tolerations: kubernetesList("Tolerations of the operator's pods."),
  affinity: kubernetesObject("Affinity of the operator's pods."),
});

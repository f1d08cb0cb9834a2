# Generated from hack/chart/values.ts by `npm run generate`.

image:
  # Where you pushed the image. None is published.
  repository: paralleljob-operator
  # The image's tag. Empty means the chart's `appVersion`.
  tag: ''
  # Pins the image, as in `sha256:...`.
  digest: ''
  # When the image is pulled.
  pullPolicy: IfNotPresent

# Secrets for a private registry, as in a pod.
imagePullSecrets: []

# InstancePools: each key is a name, and its value is the `spec`.
pools: {}

# The Market's `spec`. Empty creates no Market, so its defaults apply.
market: {}

# Rights for pools applied by hand. A pool under `pools` switches on its own.
providers:
  simulated:
    # Lets the operator create and delete Node objects, for kwok.
    enabled: false
  karpenter:
    # Lets the operator create and delete NodeClaims.
    enabled: false
  clusterApi:
    # Lets the operator create and delete Cluster API machines.
    enabled: false
  autoscaler:
    # Lets the operator evict placeholder pods in its own namespace.
    enabled: false

plainJobs:
  # Run `batch/v1` Jobs that opt in with `spec.managedBy`.
  enabled: true

adoption:
  # Gate new batch pods in namespaces labelled `paralleljob.dev/adopt=true`, if the cluster has MutatingAdmissionPolicy. Free all gated pods after an uninstall.
  enabled: true

crds:
  # Let Helm 4 upgrade outdated CRDs, and Helm 3 refuse to go on with them.
  upgrade: true

rbac:
  # Add ParallelJobs to the built-in `view`, `edit` and `admin` roles.
  aggregate: true

# Let only the operator set the label that marks a task pod.
protectTaskLabel: true

# Refuse an uninstall, or the namespace's deletion, while a node is rented or a job unfinished. Also refuse to drop the rights that a rented node's release needs.
guardUninstall: true

monitoring:
  dashboards:
    # Ship the dashboards in a ConfigMap, for Grafana's sidecar.
    enabled: true
    # Where the sidecar looks. Empty means the release's namespace.
    namespace: ''
    # The labels that the sidecar looks for.
    labels:
      grafana_dashboard: '1'
  serviceMonitor:
    # Create a ServiceMonitor. Needs the Prometheus Operator.
    enabled: false
    # Time between scrapes.
    interval: 30s
    # The labels by which your Prometheus selects ServiceMonitors.
    labels: {}
  prometheusRule:
    # Create a PrometheusRule with the alerts.
    enabled: false
    # The labels by which your Prometheus selects rules.
    labels: {}

# One replica leads; the others stand by.
replicas: 2

# The least severe level that is logged.
logLevel: info

# More arguments for `pjob operator`.
extraArgs: []

# More environment variables, as in a container.
extraEnv: []

# The operator's requests and limits.
resources:
  requests:
    cpu: 100m
    memory: 256Mi
  limits:
    memory: 1Gi

# The priority class of the operator's pods.
priorityClassName: ''

# More labels for the operator's pods.
podLabels: {}

# Annotations for the operator's pods.
podAnnotations: {}

# Where the operator's pods may run.
nodeSelector: {}

# Tolerations of the operator's pods.
tolerations: []

# Affinity of the operator's pods.
affinity: {}

apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "pjob.name" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "pjob.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "pjob.name" . }}
  labels: {{- include "pjob.labels" . | nindent 4 }}
rules:
  - apiGroups: [paralleljob.dev]
    resources: [paralleljobs]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [paralleljob.dev]
    resources: [instancepools]
    verbs: [get, list, watch, patch]
  - apiGroups: [paralleljob.dev]
    resources: [markets]
    verbs: [get, list, watch]
  - apiGroups: [paralleljob.dev]
    resources: [rentals, accountingperiods]
    verbs: [get, list, watch, create, update, patch, delete]
  - apiGroups: [paralleljob.dev]
    resources: [ledgerpages, statements, budgets, marketmemories]
    verbs: [get, list, create, update, delete]
  - apiGroups: [paralleljob.dev]
    resources:
      - paralleljobs/status
      - instancepools/status
      - markets/status
      - rentals/status
      - accountingperiods/status
    verbs: [update, patch]
  # Needed to make a job the owner of its pods.
  - apiGroups: [paralleljob.dev]
    resources: [paralleljobs/finalizers]
    verbs: [update]
  - apiGroups: [""]
    resources: [pods]
    verbs: [get, list, watch, create, delete]
  # To place an adopted pod and lift its gate. An admission policy allows no other change.
  - apiGroups: [""]
    resources: [pods]
    verbs: [patch]
  # For the terms on a pod's Job, a CronJob's timeZone, and whether its run replaces the last one.
  - apiGroups: [batch]
    resources: [jobs, cronjobs]
    verbs: [get]
  # Patched to label a node that has arrived, and to cordon it before its release.
  - apiGroups: [""]
    resources: [nodes]
    verbs: [get, list, watch, patch]
  - apiGroups: [""]
    resources: [resourcequotas]
    verbs: [list, watch]
  # A task can run only where its volumes are, and pod affinity can select namespaces by label.
  - apiGroups: [""]
    resources: [persistentvolumeclaims, persistentvolumes, namespaces]
    verbs: [get, list, watch]
  - apiGroups: [storage.k8s.io]
    resources: [storageclasses]
    verbs: [get, list, watch]
  # What DaemonSets and device claims take of a node is counted before it is rented.
  - apiGroups: [apps]
    resources: [daemonsets]
    verbs: [list, watch]
  - apiGroups: [resource.k8s.io]
    resources: [resourceclaims, resourceclaimtemplates, resourceslices]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create, patch]
  {{- if include "pjob.usesProvider" (list $ "simulated") }}
  - apiGroups: [""]
    resources: [nodes]
    verbs: [create, delete]
  {{- end }}
  {{- if include "pjob.usesProvider" (list $ "karpenter") }}
  - apiGroups: [karpenter.sh]
    resources: [nodeclaims]
    verbs: [get, list, create, delete]
  # To say why a pool is not ready. A node class of another kind is used unchecked.
  - apiGroups: [karpenter.k8s.aws, karpenter.azure.com, karpenter.kwok.sh]
    resources: [ec2nodeclasses, aksnodeclasses, kwoknodeclasses]
    verbs: [get]
  # Karpenter says why it dropped a claim only in an Event.
  - apiGroups: [""]
    resources: [events]
    verbs: [list]
  {{- end }}
  {{- if include "pjob.usesProvider" (list $ "clusterApi") }}
  - apiGroups: [cluster.x-k8s.io]
    resources: [machinedeployments]
    verbs: [get, list, create, patch, delete]
  # To say why a pool is not ready. A template of another kind is used unchecked.
  - apiGroups: [cluster.x-k8s.io, bootstrap.cluster.x-k8s.io]
    resources: [clusters, kubeadmconfigtemplates]
    verbs: [get]
  - apiGroups: [infrastructure.cluster.x-k8s.io, controlplane.cluster.x-k8s.io]
    resources: ["*"]
    verbs: [get]
  - apiGroups: [cluster.x-k8s.io]
    resources: [machines, machinesets]
    verbs: [list]
  {{- end }}
  {{- if .Values.plainJobs.enabled }}
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [list, watch]
  - apiGroups: [batch]
    resources: [jobs/status]
    verbs: [update, patch]
  - apiGroups: [batch]
    resources: [jobs/finalizers]
    verbs: [update]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ include "pjob.name" . }}
  labels: {{- include "pjob.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ include "pjob.name" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "pjob.name" . }}
    namespace: {{ .Release.Namespace }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ include "pjob.name" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "pjob.labels" . | nindent 4 }}
rules:
  # RBAC cannot limit `create` to a name.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [{{ include "pjob.name" . }}]
    verbs: [get, update]
  {{- if include "pjob.usesProvider" (list $ "autoscaler") }}
  # A placeholder that may not be deleted is evicted, so that its node can go.
  - apiGroups: [""]
    resources: [pods/eviction]
    verbs: [create]
  {{- end }}
  {{- if include "pjob.usesProvider" (list $ "clusterApi") }}
  # The kubeconfig of a management cluster.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ include "pjob.name" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "pjob.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: {{ include "pjob.name" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "pjob.name" . }}
    namespace: {{ .Release.Namespace }}

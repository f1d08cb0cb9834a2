{{- $apiVersion := "" }}
{{- range list "admissionregistration.k8s.io/v1beta1" "admissionregistration.k8s.io/v1" }}
{{- if $.Capabilities.APIVersions.Has (printf "%s/MutatingAdmissionPolicy" .) }}{{ $apiVersion = . }}{{ end }}
{{- end }}
{{- if and (include "pjob.adopts" .) $apiVersion }}
{{- $name := printf "%s-gate" (include "pjob.name" .) }}
# Holds each new batch pod of a labelled namespace until the operator has planned it.
apiVersion: {{ $apiVersion }}
kind: MutatingAdmissionPolicy
metadata:
  name: {{ $name }}
  labels: {{- include "pjob.labels" . | nindent 4 }}
spec:
  # A pod that cannot be gated runs as it would without the operator.
  failurePolicy: Ignore
  reinvocationPolicy: Never
  matchConstraints:
    namespaceSelector:
      matchExpressions:
        - {key: paralleljob.dev/adopt, operator: In, values: ["true"]}
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [{{ quote .Release.Namespace }}]}
    objectSelector:
      matchExpressions:
        - {key: paralleljob.dev/adopt, operator: NotIn, values: ["false"]}
        - {key: paralleljob.dev/job-uid, operator: DoesNotExist}
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        resources: [pods]
        operations: [CREATE]
  matchConditions:
    # Deployments, StatefulSets, DaemonSets and their like allow no other restart policy.
    - name: not-a-service
      expression: object.spec.restartPolicy != "Always"
    - name: names-no-node
      expression: '!has(object.spec.nodeName)'
    - name: not-made-by-the-operator
      expression: request.userInfo.username != {{ include "pjob.user" . | quote }}
  mutations:
    # Gates are merged by name, so others stay, and ours is never there twice.
    - patchType: ApplyConfiguration
      applyConfiguration:
        expression: >-
          Object{
            metadata: Object.metadata{annotations: {"paralleljob.dev/gated-by": "namespace"}},
            spec: Object.spec{schedulingGates: [Object.spec.schedulingGates{name: "paralleljob.dev/planned"}]}
          }
---
apiVersion: {{ $apiVersion }}
kind: MutatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}
  labels: {{- include "pjob.labels" . | nindent 4 }}
spec:
  policyName: {{ $name }}
{{- end }}

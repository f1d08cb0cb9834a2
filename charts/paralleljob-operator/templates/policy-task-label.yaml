{{- if .Values.protectTaskLabel }}
{{- $name := printf "%s-task-label" (include "pjob.name" .) }}
# The operator knows its pods by this label, so nobody else may put it on a pod or take it off.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}
  labels: {{- include "pjob.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    # Matches if the old or the new pod has the label; all other pods are left alone.
    objectSelector:
      matchExpressions:
        - {key: paralleljob.dev/job-uid, operator: Exists}
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        resources: [pods]
        operations: [CREATE, UPDATE]
  matchConditions:
    - name: not-the-operator
      expression: request.userInfo.username != {{ include "pjob.user" . | quote }}
  validations:
    - expression: >-
        request.dryRun || (oldObject != null &&
        object.metadata.?labels["paralleljob.dev/job-uid"] == oldObject.metadata.?labels["paralleljob.dev/job-uid"])
      message: only the operator may set, change or remove the label paralleljob.dev/job-uid
      reason: Forbidden
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}
  labels: {{- include "pjob.labels" . | nindent 4 }}
spec:
  policyName: {{ $name }}
  validationActions: [Deny]
{{- end }}

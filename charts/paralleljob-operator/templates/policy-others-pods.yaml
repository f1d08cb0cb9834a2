{{- $name := printf "%s-others-pods" (include "pjob.name" .) }}
# RBAC lets the operator patch and delete any pod. This narrows that down to placing the pods that
# carry its gate, and deleting those that it made or placed.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}
  labels: {{- include "pjob.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        resources: [pods]
        operations: [UPDATE, DELETE]
  matchConditions:
    - name: the-operator
      expression: request.userInfo.username == {{ include "pjob.user" . | quote }}
  variables:
    - name: labels
      expression: oldObject.metadata.?labels.orValue({})
    - name: gates
      expression: oldObject.spec.?schedulingGates.orValue([]).map(gate, gate.name)
    # Placed on a node that was lost before the pod was bound, so it may be placed again.
    - name: isAdrift
      expression: >-
        !has(oldObject.spec.nodeName) &&
        ["paralleljob.dev/step", "paralleljob.dev/job-uid"].all(key, key in variables.labels)
    # With the pod's labels and annotations, before and after.
    - name: marks
      expression: >-
        [[variables.labels, object.metadata.?labels.orValue({})],
        [oldObject.metadata.?annotations.orValue({}), object.metadata.?annotations.orValue({})]]
  validations:
    - expression: >-
        request.operation != "DELETE" ||
        ["paralleljob.dev/job-uid", "paralleljob.dev/rental"].exists(key, key in variables.labels) ||
        oldObject.metadata.?ownerReferences.orValue([]).exists(owner, owner.kind == "ParallelJob")
      message: the operator may delete only a pod that it made or placed
      reason: Forbidden
    - expression: request.operation != "UPDATE" || "paralleljob.dev/planned" in variables.gates || variables.isAdrift
      message: the operator may change only a pod that has the gate paralleljob.dev/planned
      reason: Forbidden
    - expression: >-
        request.operation != "UPDATE" || variables.gates.all(name,
        name == "paralleljob.dev/planned" || object.spec.?schedulingGates.orValue([]).exists(gate, gate.name == name))
      message: the operator may lift only its own gate
      reason: Forbidden
    - expression: >-
        request.operation != "UPDATE" ||
        [[oldObject.spec, object.spec], [oldObject.metadata, object.metadata]].all(pair, pair.all(side, side.all(field,
        field in ["schedulingGates", "affinity", "tolerations", "labels", "annotations", "generation", "managedFields"] ||
        pair[0][?field] == pair[1][?field])))
      message: the operator may change only where a pod runs
      reason: Forbidden
    - expression: >-
        request.operation != "UPDATE" ||
        variables.marks.all(pair, pair.all(side, side.all(key,
        key.startsWith("paralleljob.dev/") ||
        key in ["karpenter.sh/do-not-disrupt", "cluster-autoscaler.kubernetes.io/safe-to-evict"] ||
        pair[0][?key] == pair[1][?key])))
      message: the operator may change only its own labels and annotations, and those that keep autoscalers off the node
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

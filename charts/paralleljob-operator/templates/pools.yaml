{{- range $name, $spec := .Values.pools }}
---
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: {{ quote $name }}
  labels: {{- include "pjob.labels" $ | nindent 4 }}
  annotations:
    # Argo CD deletes a later wave first, and waits for it, so the operator outlives its pools.
    argocd.argoproj.io/sync-wave: "1"
spec: {{- toYaml $spec | nindent 2 }}
{{- end }}

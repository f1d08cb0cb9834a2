{{- range $name, $spec := .Values.pools }}
---
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: {{ quote $name }}
  labels: {{- include "pjob.labels" $ | nindent 4 }}
spec: {{- toYaml $spec | nindent 2 }}
{{- end }}

{{- with .Values.market }}
apiVersion: paralleljob.dev/v1alpha1
kind: Market
metadata:
  name: default
  labels: {{- include "pjob.labels" $ | nindent 4 }}
spec: {{- toYaml . | nindent 2 }}
{{- end }}

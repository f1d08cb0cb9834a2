apiVersion: v1
kind: Service
metadata:
  name: {{ include "pjob.name" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "pjob.labels" . | nindent 4 }}
spec:
  selector: {{- include "pjob.selector" . | nindent 4 }}
  ports:
    - name: metrics
      port: 8080
      targetPort: metrics

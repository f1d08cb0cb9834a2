{{/* Names are fixed: a cluster has one market, so it has one release. */}}
{{- define "pjob.name" -}}
paralleljob-operator
{{- end }}

{{- define "pjob.selector" -}}
app.kubernetes.io/name: {{ include "pjob.name" . }}
app.kubernetes.io/instance: {{ .Release.Name }}
{{- end }}

{{- define "pjob.labels" -}}
{{ include "pjob.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "pjob.image" -}}
{{- with .Values.image -}}
{{ .repository }}:{{ .tag | default $.Chart.AppVersion }}{{ with .digest }}@{{ . }}{{ end }}
{{- end -}}
{{- end }}

{{/* Takes (list $ PROVIDER). Not empty if it is switched on, or a pool in the values uses it. */}}
{{- define "pjob.usesProvider" -}}
{{- $values := (first .).Values -}}
{{- $provider := last . -}}
{{- if (get $values.providers $provider).enabled }}true{{ end -}}
{{- range $values.pools }}{{ if hasKey .provider $provider }}true{{ end }}{{ end -}}
{{- end }}

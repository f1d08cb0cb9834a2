{{/* Names are fixed: a cluster has one market, so it has one release. */}}
{{- define "pjob.name" -}}
paralleljob-operator
{{- end }}

{{/* The operator, as admission sees it. */}}
{{- define "pjob.user" -}}
system:serviceaccount:{{ .Release.Namespace }}:{{ include "pjob.name" . }}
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

{{/* Not empty unless adoption is off. `helm upgrade --reuse-values` may leave the value unset. */}}
{{- define "pjob.adopts" -}}
{{- if dig "enabled" true (.Values.adoption | default dict) }}true{{ end -}}
{{- end }}

{{- define "pjob.podSettings" -}}
priorityClassName: {{ quote .Values.priorityClassName }}
imagePullSecrets: {{- toYaml .Values.imagePullSecrets | nindent 2 }}
nodeSelector: {{- toYaml .Values.nodeSelector | nindent 2 }}
tolerations: {{- toYaml .Values.tolerations | nindent 2 }}
affinity: {{- toYaml .Values.affinity | nindent 2 }}
securityContext:
  runAsNonRoot: true
  seccompProfile:
    type: RuntimeDefault
{{- end }}

{{- define "pjob.containerSettings" -}}
image: {{ include "pjob.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
resources: {{- toYaml .Values.resources | nindent 2 }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
{{- end }}

{{/*
Takes (list $ PROVIDER). Not empty if the provider is switched on, or a pool of the release uses it.
A pool that has just left the values still counts: the operator has yet to release its nodes.
*/}}
{{- define "pjob.usesProvider" -}}
{{- $root := first . -}}
{{- $provider := last . -}}
{{- if (get $root.Values.providers $provider).enabled }}true{{ end -}}
{{- range $root.Values.pools }}{{ if hasKey .provider $provider }}true{{ end }}{{ end -}}
{{- if $root.Capabilities.APIVersions.Has "paralleljob.dev/v1alpha1/InstancePool" -}}
{{- range (lookup "paralleljob.dev/v1alpha1" "InstancePool" "" "").items -}}
{{- $release := dig "metadata" "annotations" "meta.helm.sh/release-name" "" . -}}
{{- if and (eq $release $root.Release.Name) (hasKey .spec.provider $provider) }}true{{ end -}}
{{- end -}}
{{- end -}}
{{- end }}

{{- /*
Helm installs crds/ before the pools that need it, and never deletes it, but never upgrades it
either. So an upgrade applies the same files as hooks, which takes Helm 4's server-side apply.
*/}}
{{- if and .Release.IsUpgrade .Values.crds.upgrade }}
{{- if semverCompare "<4.0.0-0" .Capabilities.HelmVersion.Version }}
{{- fail "Helm 3 cannot upgrade the CRDs. Run `kubectl apply --server-side --force-conflicts -f crds/`, then upgrade with --set crds.upgrade=false." }}
{{- end }}
{{- $hook := dict "metadata" (dict "annotations" (dict "helm.sh/hook" "pre-upgrade")) }}
{{- range $path, $_ := .Files.Glob "crds/*.yaml" }}
---
{{ merge ($.Files.Get $path | fromYaml) (deepCopy $hook) | toYaml }}
{{- end }}
{{- end }}

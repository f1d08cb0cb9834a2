{{- /*
Helm installs crds/ before the pools that need it, and never deletes it, but never upgrades it
either. So an upgrade applies each outdated CRD as a hook, which takes Helm 4's server-side apply.
A CRD that Flux or a person has upgraded already needs no hook, so any Helm can go on from there.
*/}}
{{- if and .Release.IsUpgrade .Values.crds.upgrade }}
{{- range $path, $_ := .Files.Glob "crds/*.yaml" }}
{{- $crd := $.Files.Get $path | fromYaml }}
{{- $live := (lookup $crd.apiVersion $crd.kind "" $crd.metadata.name).spec | default dict }}
{{- /* Merged, because the API server adds defaults. */}}
{{- if ne (toJson $live) (mergeOverwrite (deepCopy $live) $crd.spec | toJson) }}
{{- if semverCompare "<4.0.0-0" $.Capabilities.HelmVersion.Version }}
{{- fail "Helm 3 cannot upgrade the CRDs. Run `kubectl apply --server-side --force-conflicts -f crds/` and upgrade again. With Flux, set `upgrade.crds: CreateReplace` in the HelmRelease." }}
{{- end }}
---
{{ merge $crd (dict "metadata" (dict "annotations" (dict "helm.sh/hook" "pre-upgrade"))) | toYaml }}
{{- end }}
{{- end }}
{{- end }}

module paralleljob.dev/tools/cluster-api

go 1.26.0

tool sigs.k8s.io/cluster-api/core

require sigs.k8s.io/cluster-api v1.14.2
replace sigs.k8s.io/cluster-api/api => sigs.k8s.io/cluster-api/api v1.14.2

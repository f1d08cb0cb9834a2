# Work that knows nothing of the operator. The namespace's label and deadline are the whole set-up.
apiVersion: v1
kind: Namespace
metadata:
  name: pipelines
  labels:
    paralleljob.dev/adopt: 'true'
  annotations:
    paralleljob.dev/deadline: 1m
    # These two only fit the example into a minute.
    paralleljob.dev/task-duration: 5s
    paralleljob.dev/keep-node: 2s
---
# A Job as Nextflow labels it. Kubernetes makes its pods, and the operator places them.
apiVersion: batch/v1
kind: Job
metadata:
  name: align
  namespace: pipelines
spec:
  completions: 6
  parallelism: 6
  template:
    metadata:
      labels:
        nextflow.io/runName: happy_turing
        nextflow.io/processName: align
    spec:
      restartPolicy: Never
      containers:
        - name: main
          image: busybox:1.37
          command: [sh, -c, 'echo aligning reads']
          resources:
            requests: { cpu: '1', memory: 1Gi }

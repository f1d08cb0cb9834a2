# A ParallelJob as one step of an Argo workflow: argo submit docs/argo/workflow.yaml
# The workflow's service account needs the ClusterRole paralleljob-edit in its namespace.
apiVersion: argoproj.io/v1alpha1
kind: Workflow
metadata:
  generateName: render-
spec:
  entrypoint: render
  templates:
    - name: render
      resource:
        action: create
        # Deleting the workflow then deletes the job, which stops its pods and its rent.
        setOwnerReference: true
        successCondition: status.phase == Succeeded
        failureCondition: status.phase in (Failed, Rejected)
        manifest: |
          apiVersion: paralleljob.dev/v1alpha1
          kind: ParallelJob
          metadata:
            generateName: frames-
          spec:
            tasks: 4
            taskDuration: 2s
            deadline: 30m
            template:
              spec:
                containers:
                  - name: task
                    image: busybox
                    command: [sh, -c, 'echo "frame $JOB_COMPLETION_INDEX"']
                    resources:
                      requests: { cpu: '1' }

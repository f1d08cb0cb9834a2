# A nightly CronJob that must be done by morning, as cheaply as possible. Only `managedBy` and
# the two annotations differ from any other CronJob. They go on the job template.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: nightly-report
spec:
  schedule: 0 1 * * *
  concurrencyPolicy: Forbid
  jobTemplate:
    metadata:
      annotations:
        paralleljob.dev/deadline: 5h
        paralleljob.dev/task-duration: 15m
    spec:
      managedBy: paralleljob.dev/operator
      completionMode: Indexed
      completions: 32
      parallelism: 16
      backoffLimit: 8
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: report
              image: busybox
              command:
                [sh, -c, 'echo "reporting on shard $JOB_COMPLETION_INDEX of $PJOB_TASK_COUNT"']
              resources:
                requests: { cpu: '1', memory: 1Gi }

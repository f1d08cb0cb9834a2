# A job to copy and change while `npm start` is running.
apiVersion: paralleljob.dev/v1alpha1
kind: ParallelJob
metadata:
  name: my-job
spec:
  tasks: 12
  taskDuration: 5s
  deadline: 1m
  value: 2
  template:
    spec:
      containers:
        - name: main
          image: busybox:1.37
          command: [sh, -c, 'echo task $JOB_COMPLETION_INDEX of $PJOB_TASK_COUNT']
          resources:
            requests: { cpu: '1' }

# A job to copy and change while `npm run start:containers` is running.
apiVersion: paralleljob.dev/v1alpha1
kind: ParallelJob
metadata:
  name: my-job
spec:
  tasks: 4
  taskDuration: 5s
  deadline: 5m
  template:
    spec:
      containers:
        - name: main
          image: localhost/paralleljob-operator:dev
          imagePullPolicy: Never
          command: [sh, -c, 'echo task $JOB_COMPLETION_INDEX of $PJOB_TASK_COUNT']
          resources:
            requests: { cpu: 250m }

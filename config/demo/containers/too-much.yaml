# More work than the one node can do by the deadline.
apiVersion: paralleljob.dev/v1alpha1
kind: ParallelJob
metadata:
  name: too-much
spec:
  tasks: 40
  taskDuration: 1m
  deadline: 2m
  value: 20
  template:
    spec:
      containers:
        - name: main
          image: localhost/paralleljob-operator:dev
          imagePullPolicy: Never
          command: [sh, -c, 'echo task $JOB_COMPLETION_INDEX of $PJOB_TASK_COUNT']
          resources:
            requests: { cpu: 250m }

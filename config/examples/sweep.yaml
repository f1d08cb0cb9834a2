# A parameter sweep: each task maps its index to one point of a 4 x 6 grid, and prints the loss
# that gradient descent reaches there. With no value, it gets the cheapest plan and pays at cost.
apiVersion: paralleljob.dev/v1alpha1
kind: ParallelJob
metadata:
  name: sweep
spec:
  tasks: 24
  taskDuration: 20s
  deadline: 30m
  ttlSecondsAfterFinished: 86400
  template:
    spec:
      containers:
        - name: trial
          image: python:3-slim
          command: [python, -c]
          args:
            - |
              import itertools, json, os
              grid = list(itertools.product([1e-5, 3e-5, 1e-4, 3e-4], [0, 0.5, 0.7, 0.8, 0.9, 0.95]))
              rate, momentum = grid[int(os.environ["JOB_COMPLETION_INDEX"])]
              x, y, dx, dy = -1.0, 1.0, 0.0, 0.0
              for _ in range(20_000):
                  dx = momentum * dx + rate * (2 * (1 - x) + 400 * x * (y - x * x))
                  dy = momentum * dy - rate * 200 * (y - x * x)
                  x, y = x + dx, y + dy
              loss = (1 - x) ** 2 + 100 * (y - x * x) ** 2
              print(json.dumps({"rate": rate, "momentum": momentum, "loss": loss}))
          resources:
            requests: { cpu: '1', memory: 128Mi }

# A render by frames: one task a frame. The customer pays 40 within the hour, and less after it.
# The scene is read from, and the frames are written to, a claim that many nodes can mount.
apiVersion: paralleljob.dev/v1alpha1
kind: ParallelJob
metadata:
  name: render
spec:
  tasks: 240
  taskDuration: 4m
  maxParallelism: 60
  deadline: 3h
  value: 40
  decay:
    - { after: 1h, value: 40 }
    - { after: 3h, value: 15 }
  template:
    spec:
      containers:
        - name: blender
          image: linuxserver/blender
          command: [blender, --background, /project/shot.blend]
          args:
            - --render-output
            - /project/frames/####
            - --render-frame
            - $(JOB_COMPLETION_INDEX)
          resources:
            requests: { cpu: '2', memory: 3Gi }
          volumeMounts:
            - { name: project, mountPath: /project }
      volumes:
        - name: project
          persistentVolumeClaim: { claimName: project }

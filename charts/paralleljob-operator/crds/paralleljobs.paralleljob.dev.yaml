# Generated from src/api by `npm run generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: paralleljobs.paralleljob.dev
spec:
  group: paralleljob.dev
  scope: Namespaced
  names:
    kind: ParallelJob
    listKind: ParallelJobList
    plural: paralleljobs
    singular: paralleljob
    shortNames:
      - pj
    categories:
      - pjob
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Progress
          type: string
          jsonPath: .status.progress
        - name: Promised by
          type: string
          jsonPath: .status.promisedBy
        - name: Price
          type: number
          jsonPath: .status.price
        - name: Reason
          type: string
          jsonPath: .status.conditions[-1:].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Expected by
          type: string
          jsonPath: .status.forecast.finish
        - name: Expected cost
          type: number
          jsonPath: .status.forecast.cost
        - name: Deadline
          type: string
          jsonPath: .spec.deadline
          priority: 1
        - name: Answer
          type: string
          jsonPath: .status.conditions[?(@.type=="Accepted")].message
          priority: 1
      schema:
        openAPIV3Schema:
          description: A batch of independent tasks with a deadline. It is either promised a finish time and a
            price, or rejected with the reason and what would be accepted.
          type: object
          required:
            - apiVersion
            - kind
            - metadata
            - spec
          x-kubernetes-validations:
            - rule: size(self.metadata.name) <= 63
              message: metadata.name must be at most 63 characters long
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              description: "What is asked for. Only these can be edited: deadline, maxCost, maxParallelism, tasks,
                suspend, cancel, onTimeout, ifLate, retries, maxFailures, maxFailedTasks,
                ttlSecondsAfterFinished."
              type: object
              required:
                - deadline
                - template
              x-kubernetes-validations:
                - rule: "[has(self.tasks), has(self.divisible), has(self.each)].exists_one(set, set)"
                  message: set exactly one of tasks, divisible, each
                - rule: "!has(self.tasks) || self.tasks <= 100000 || (has(self.tasksPerPod) &&
                    string(self.tasksPerPod) != '1')"
                  message: must be at most 100000, unless tasksPerPod is set
                  fieldPath: .tasks
                - rule: "!((has(self.tasksPerPod) && string(self.tasksPerPod) != '1') && has(self.divisible))"
                  message: does not go with divisible
                  fieldPath: .tasksPerPod
                - rule: "!((has(self.tasksPerPod) && string(self.tasksPerPod) != '1') && has(self.cuts))"
                  message: does not go with cuts
                  fieldPath: .tasksPerPod
                - rule: "!((has(self.tasksPerPod) && string(self.tasksPerPod) != '1') && has(self.checkpoint))"
                  message: does not go with checkpoint
                  fieldPath: .tasksPerPod
                - rule: "!((has(self.tasksPerPod) && string(self.tasksPerPod) != '1') && has(self.onOutOfMemory))"
                  message: does not go with onOutOfMemory
                  fieldPath: .tasksPerPod
                - rule: "!((has(self.tasksPerPod) && string(self.tasksPerPod) != '1') && has(self.workQueue) &&
                    self.workQueue)"
                  message: does not go with workQueue
                  fieldPath: .tasksPerPod
                - rule: "!((has(self.tasksPerPod) && string(self.tasksPerPod) != '1') && has(self.indexedHostnames) &&
                    self.indexedHostnames)"
                  message: does not go with indexedHostnames
                  fieldPath: .tasksPerPod
                - rule: "!has(self.divisible) || !has(self.taskDuration)"
                  message: does not go with divisible; set divisible.work
                  fieldPath: .taskDuration
                - rule: "!has(self.decay) || self.decay.all(p, has(self.value) && p.value <= self.value)"
                  message: needs a value to start from, and must never rise above it
                  fieldPath: .decay
                - rule: "!has(self.indexes) || !has(self.divisible)"
                  message: does not go with divisible
                  fieldPath: .indexes
                - rule: "!has(self.cuts) || !has(self.divisible)"
                  message: does not go with divisible
                  fieldPath: .cuts
                - rule: "!has(self.adopted) || !(has(self.each) || has(self.divisible) || has(self.indexes) ||
                    has(self.cuts) || has(self.tasksPerPod) || has(self.value) || has(self.maxCost)
                    || has(self.checkpoint) || has(self.onOutOfMemory) || has(self.workQueue))"
                  message: does not go with each, divisible, indexes, cuts, tasksPerPod, value, maxCost, checkpoint,
                    onOutOfMemory, workQueue
                  fieldPath: .adopted
                - rule: "!has(oldSelf.cancel) || !oldSelf.cancel || (has(self.cancel) && self.cancel)"
                  message: cannot be undone; `pjob retry` runs the rest as a new job
                  fieldPath: .cancel
                - rule: "!has(self.adopted) || (has(self.tasks) ? has(oldSelf.tasks) && self.tasks == oldSelf.tasks :
                    !has(oldSelf.tasks))"
                  message: cannot be changed, since the pods are a workflow tool's
                  fieldPath: .tasks
                - rule: "!has(self.adopted) || (has(self.suspend) ? has(oldSelf.suspend) && self.suspend ==
                    oldSelf.suspend : !has(oldSelf.suspend))"
                  message: cannot be changed, since the pods are a workflow tool's
                  fieldPath: .suspend
                - rule: "!has(self.adopted) || (has(self.cancel) ? has(oldSelf.cancel) && self.cancel ==
                    oldSelf.cancel : !has(oldSelf.cancel))"
                  message: cannot be changed, since the pods are a workflow tool's
                  fieldPath: .cancel
                - rule: "!(has(self.tasks) && has(oldSelf.tasks) && has(self.indexes)) || self.tasks == oldSelf.tasks"
                  message: cannot be changed in a job with indexes
                  fieldPath: .tasks
                - rule: "!(has(self.tasks) && has(oldSelf.tasks) && has(self.cuts)) || self.tasks == oldSelf.tasks"
                  message: cannot be changed in a job with cuts
                  fieldPath: .tasks
                - rule: "!(has(self.tasks) && has(oldSelf.tasks) && has(self.value)) || self.tasks <= oldSelf.tasks"
                  message: cannot be raised in a job with a value, since its price is fixed
                  fieldPath: .tasks
                - rule: "has(self.each) ? has(oldSelf.each) && self.each == oldSelf.each : !has(oldSelf.each)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .each
                - rule: "has(self.tasksPerPod) ? has(oldSelf.tasksPerPod) && self.tasksPerPod == oldSelf.tasksPerPod :
                    !has(oldSelf.tasksPerPod)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .tasksPerPod
                - rule: "has(self.taskDuration) ? has(oldSelf.taskDuration) && self.taskDuration ==
                    oldSelf.taskDuration : !has(oldSelf.taskDuration)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .taskDuration
                - rule: "has(self.divisible) ? has(oldSelf.divisible) && self.divisible == oldSelf.divisible :
                    !has(oldSelf.divisible)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .divisible
                - rule: "has(self.indexes) ? has(oldSelf.indexes) && self.indexes == oldSelf.indexes :
                    !has(oldSelf.indexes)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .indexes
                - rule: "has(self.cuts) ? has(oldSelf.cuts) && self.cuts == oldSelf.cuts : !has(oldSelf.cuts)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .cuts
                - rule: "has(self.startAtOnce) ? has(oldSelf.startAtOnce) && self.startAtOnce == oldSelf.startAtOnce :
                    !has(oldSelf.startAtOnce)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .startAtOnce
                - rule: "has(self.promise) ? has(oldSelf.promise) && self.promise == oldSelf.promise :
                    !has(oldSelf.promise)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .promise
                - rule: "has(self.value) ? has(oldSelf.value) && self.value == oldSelf.value : !has(oldSelf.value)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .value
                - rule: "has(self.decay) ? has(oldSelf.decay) && self.decay == oldSelf.decay : !has(oldSelf.decay)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .decay
                - rule: "has(self.speeds) ? has(oldSelf.speeds) && self.speeds == oldSelf.speeds :
                    !has(oldSelf.speeds)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .speeds
                - rule: "has(self.allowSpot) ? has(oldSelf.allowSpot) && self.allowSpot == oldSelf.allowSpot :
                    !has(oldSelf.allowSpot)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .allowSpot
                - rule: "has(self.checkpoint) ? has(oldSelf.checkpoint) && self.checkpoint == oldSelf.checkpoint :
                    !has(oldSelf.checkpoint)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .checkpoint
                - rule: "has(self.onOutOfMemory) ? has(oldSelf.onOutOfMemory) && self.onOutOfMemory ==
                    oldSelf.onOutOfMemory : !has(oldSelf.onOutOfMemory)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .onOutOfMemory
                - rule: "has(self.podFailurePolicy) ? has(oldSelf.podFailurePolicy) && self.podFailurePolicy ==
                    oldSelf.podFailurePolicy : !has(oldSelf.podFailurePolicy)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .podFailurePolicy
                - rule: "has(self.successPolicy) ? has(oldSelf.successPolicy) && self.successPolicy ==
                    oldSelf.successPolicy : !has(oldSelf.successPolicy)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .successPolicy
                - rule: "has(self.workQueue) ? has(oldSelf.workQueue) && self.workQueue == oldSelf.workQueue :
                    !has(oldSelf.workQueue)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .workQueue
                - rule: "has(self.indexedHostnames) ? has(oldSelf.indexedHostnames) && self.indexedHostnames ==
                    oldSelf.indexedHostnames : !has(oldSelf.indexedHostnames)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .indexedHostnames
                - rule: "has(self.adopted) ? has(oldSelf.adopted) && self.adopted == oldSelf.adopted :
                    !has(oldSelf.adopted)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .adopted
                - rule: "has(self.template) ? has(oldSelf.template) && self.template == oldSelf.template :
                    !has(oldSelf.template)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .template
              properties:
                tasks:
                  description: "A fixed split: one task for each index from 0. Over 100000 need `tasksPerPod`."
                  type: integer
                  minimum: 1
                  maximum: 10000000
                each:
                  description: "In place of `tasks`: one task for each of these texts, which it gets as PJOB_ITEM."
                  minItems: 1
                  maxItems: 50000
                  type: array
                  items:
                    type: string
                    maxLength: 4096
                    pattern: ^[^\x00]*$
                tasksPerPod:
                  title: integer or auto
                  description: How many tasks one pod runs, one after another. Unset means 1. With `auto`, it follows
                    how long they take.
                  x-kubernetes-int-or-string: true
                  x-kubernetes-validations:
                    - rule: "type(self) == string ? self == 'auto' : self >= 1 && self <= 100000"
                      message: must be auto, or a whole number from 1 to 100000
                taskDuration:
                  title: duration
                  description: A first guess at how long one of `tasks` runs on a pool of speed 1.
                  type: string
                  maxLength: 40
                  x-kubernetes-validations:
                    - rule: "self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9]+([.][0-9]*)?|[.\
                        ][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                        int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                        self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <= 31622400
                        && self.matches('[1-9]')"
                      message: must be a duration such as 90s, 1h30m or 2d, above zero and at most 366d
                divisible:
                  description: Work that the operator cuts into tasks, in place of `tasks` and `taskDuration`.
                  type: object
                  required:
                    - items
                    - maxTasks
                  properties:
                    items:
                      description: How many equal items the work consists of.
                      type: integer
                      minimum: 1
                      maximum: 1000000000000000
                    work:
                      title: duration
                      description: A first guess at how long all items take, one after another, at speed 1.
                      type: string
                      maxLength: 40
                      x-kubernetes-validations:
                        - rule: "self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9]+([.][0-9]*)?|[.\
                            ][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                            int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                            self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <=
                            8640000000 && self.matches('[1-9]')"
                          message: must be a duration such as 90s, 1h30m or 2d, above zero and at most 100000d
                    maxTasks:
                      description: The most tasks that the work may be cut into.
                      type: integer
                      minimum: 1
                      maximum: 100000
                    maxTaskDuration:
                      title: duration
                      description: The longest that one task may be planned to run.
                      type: string
                      maxLength: 40
                      x-kubernetes-validations:
                        - rule: "self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9]+([.][0-9]*)?|[.\
                            ][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                            int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                            self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <=
                            31622400 && self.matches('[1-9]')"
                          message: must be a duration such as 90s, 1h30m or 2d, above zero and at most 366d
                indexes:
                  description: Runs only these of `tasks`, such as 3,17-20. `pjob retry` sets it.
                  type: string
                  maxLength: 400000
                  pattern: ^[0-9]{1,15}(-[0-9]{1,15})?(,[0-9]{1,15}(-[0-9]{1,15})?)*$
                cuts:
                  description: The items of each of `tasks`. `pjob retry` copies it from a divisible job's status.
                  maxItems: 1000
                  type: array
                  items:
                    type: object
                    required:
                      - tasks
                      - items
                    properties:
                      tasks:
                        description: How many consecutive tasks.
                        type: integer
                        minimum: 0
                      items:
                        description: How many consecutive items they share, as evenly as they go.
                        type: integer
                        minimum: 0
                maxParallelism:
                  description: The most pods at one time.
                  type: integer
                  minimum: 1
                  maximum: 100000
                startAtOnce:
                  description: Its first `maxParallelism` tasks start as soon as nodes can be had, and only the rest
                    wait for cheap room. A Job that Kueue has admitted runs in this way.
                  type: boolean
                deadline:
                  title: duration or time
                  description: "When the result is needed: a duration from creation, an RFC 3339 time, or a local time
                    such as `Mon 09:00 America/New_York`, which means the next one after creation."
                  type: string
                  maxLength: 64
                  x-kubernetes-validations:
                    - rule: "self.matches('^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9:.]{8,}(Z|[+-][0-9]{2}:[0-9]{2})$') ?
                        timestamp(self).getFullYear() > 0 :
                        self.matches('^(?:(Mon|Monday|Tue|Tuesday|Wed|Wednesday|Thu|Thursday|Fri|Fr\
                        iday|Sat|Saturday|Sun|Sunday)
                        )?([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?(
                        (UTC|[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z0-9_+-]+)+))?$') ||
                        self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9\
                        ]+([.][0-9]*)?|[.][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                        int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                        self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <= 31622400
                        && self.matches('[1-9]')"
                      message: must be a duration such as 90s, 1h30m or 2d, above zero and at most 366d, or a time such as
                        2030-01-31T18:00:00Z or 06:00 Europe/Berlin
                    - rule: "!self.matches('^(?:(Mon|Monday|Tue|Tuesday|Wed|Wednesday|Thu|Thursday|Fri|Friday|Sat|Saturda\
                        y|Sun|Sunday) )?([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?( |$)') ||
                        self.matches(' (UTC|[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z0-9_+-]+)+)$') &&
                        timestamp(0).getHours(self.find('(UTC|[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z0-9_+-]\
                        +)+)$')) >= 0"
                      message: needs a known time zone after the time of day, as in 06:00 Europe/Berlin
                promise:
                  description: Whether the job is promised its deadline, or the earliest time that can be kept. Unset
                    means the Market's `defaultPromise`. It has no effect on a job with `decay`.
                  type: string
                  enum:
                    - Deadline
                    - Earliest
                ifLate:
                  description: With `Run`, a job whose deadline cannot be met is promised the earliest time that can
                    be kept, and has a cost limit. Unset means the Market's `defaultIfLate`.
                  type: string
                  enum:
                    - Reject
                    - Run
                onTimeout:
                  description: When one of the Market's `timeouts` runs out, the job fails, or with `Wait` tries again
                    within its deadline and `maxCost`. Unset means `Fail`.
                  type: string
                  enum:
                    - Fail
                    - Wait
                suspend:
                  description: Stops its pods and gives up its promise. Once resumed, it gets a new promise.
                  type: boolean
                cancel:
                  description: Ends the job as Failed, with the reason Cancelled. It cannot be undone.
                  type: boolean
                value:
                  title: money
                  description: What is paid for the result. Without it the job gets the cheapest plan that meets the
                    deadline, and pays for the node time that it uses.
                  type: number
                  minimum: 0
                  maximum: 1000000000
                maxCost:
                  title: money
                  description: The job is stopped once its node time has cost this much. Without it, a job with no
                    duration gets the Market's `defaultMaxCost`.
                  type: number
                  minimum: 0
                  maximum: 1000000000
                decay:
                  description: "How the value falls: straight lines from `value` at creation through these points. Two
                    points at one time make a step."
                  maxItems: 32
                  type: array
                  x-kubernetes-validations:
                    - rule: "self.exists(p,
                        !p.after.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-\
                        9]+([.][0-9]*)?|[.][0-9]+)(h|ms|m|s|us|µs|ns))*)$')) || self.map(p,
                        (p.after.contains('d') ? int(double(p.after.split('d')[0]) * 86400.0) +
                        duration('0s' + p.after.split('d')[1]).getSeconds() :
                        duration(p.after).getSeconds())).isSorted()"
                      message: must be in order of time
                    - rule: self.map(p, -p.value).isSorted()
                      message: must never rise
                  items:
                    type: object
                    required:
                      - after
                      - value
                    properties:
                      after:
                        title: duration
                        description: Counted from the job's creation.
                        type: string
                        maxLength: 40
                        x-kubernetes-validations:
                          - rule: "self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9]+([.][0-9]*)?|[.\
                              ][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                              int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                              self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <=
                              31622400"
                            message: must be a duration such as 90s, 1h30m or 2d, from 0s to 366d
                      value:
                        title: money
                        description: What a result at that time is worth.
                        type: number
                        minimum: 0
                        maximum: 1000000000
                speeds:
                  description: This job's speed by pool name, where it differs from the pool's own.
                  type: object
                  maxProperties: 100
                  additionalProperties:
                    type: number
                    x-kubernetes-validations:
                      - rule: self >= 0.001 && self <= 1000000.0
                        message: must be from 0.001 to 1000000
                allowSpot:
                  description: Whether tasks may run on spot pools.
                  default: true
                  type: boolean
                checkpoint:
                  description: Says that a task saves its progress, also when it gets SIGTERM, and goes on from there
                    in its next pod. It may then be moved between nodes.
                  type: object
                  required:
                    - every
                  properties:
                    every:
                      title: duration
                      description: How often a task saves its progress.
                      type: string
                      maxLength: 40
                      x-kubernetes-validations:
                        - rule: "self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9]+([.][0-9]*)?|[.\
                            ][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                            int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                            self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <=
                            31622400 && self.matches('[1-9]')"
                          message: must be a duration such as 90s, 1h30m or 2d, above zero and at most 366d
                    restoreTime:
                      title: duration
                      description: How long a task takes to pick its progress up again. Unset means 0s.
                      type: string
                      maxLength: 40
                      x-kubernetes-validations:
                        - rule: "self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9]+([.][0-9]*)?|[.\
                            ][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                            int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                            self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <=
                            31622400"
                          message: must be a duration such as 90s, 1h30m or 2d, from 0s to 366d
                onOutOfMemory:
                  description: A task that is killed for memory is retried with a larger request and limit.
                  type: object
                  required:
                    - max
                  properties:
                    factor:
                      description: By how much the memory grows each time. Unset means 2.
                      type: number
                      x-kubernetes-validations:
                        - rule: self >= 1.1 && self <= 16.0
                          message: must be from 1.1 to 16
                    max:
                      title: quantity
                      description: The most memory that one task may request or be limited to.
                      x-kubernetes-int-or-string: true
                      anyOf:
                        - type: integer
                        - type: string
                      pattern: ^([+]?(?:[0-9]+(?:[.][0-9]*)?|[.][0-9]+))([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$
                      minimum: 0
                retries:
                  description: How often a failed task runs again. A lost node or an eviction is not counted.
                  default: 3
                  type: integer
                  minimum: 0
                  maximum: 100
                maxFailures:
                  description: The job fails once more attempts than this have failed, over all of its tasks.
                  type: integer
                  minimum: 0
                maxFailedTasks:
                  description: How many tasks may fail for good while the others run on. Unset means 0. The job still
                    ends as Failed, and names them in `status.failedIndexes`.
                  type: integer
                  minimum: 0
                  maximum: 10000
                podFailurePolicy:
                  description: What an exit code or a pod's condition means, as in a batch/v1 Job.
                  type: object
                  required:
                    - rules
                  properties:
                    rules:
                      description: The first that matches decides.
                      maxItems: 20
                      type: array
                      items:
                        type: object
                        required:
                          - action
                        x-kubernetes-validations:
                          - rule: "[has(self.onExitCodes), has(self.onPodConditions)].exists_one(set, set)"
                            message: set exactly one of onExitCodes, onPodConditions
                        properties:
                          action:
                            description: Fail the job, give the task up, run it again for free, or use one of its retries.
                            type: string
                            enum:
                              - FailJob
                              - FailIndex
                              - Ignore
                              - Count
                          onExitCodes:
                            description: Matches a container that exited with an error.
                            type: object
                            required:
                              - operator
                              - values
                            x-kubernetes-validations:
                              - rule: self.operator != 'In' || !(0 in self.values)
                                message: must not hold 0, which is no failure
                                fieldPath: .values
                            properties:
                              containerName:
                                description: Unset means any container.
                                type: string
                                maxLength: 63
                              operator:
                                description: Whether the code must be among `values` or not.
                                type: string
                                enum:
                                  - In
                                  - NotIn
                              values:
                                description: Exit codes.
                                minItems: 1
                                maxItems: 255
                                type: array
                                items:
                                  type: integer
                          onPodConditions:
                            description: Matches a pod that has any of these conditions.
                            minItems: 1
                            maxItems: 20
                            type: array
                            items:
                              type: object
                              required:
                                - type
                              properties:
                                type:
                                  description: Such as DisruptionTarget, which a lost node counts as too.
                                  type: string
                                  maxLength: 316
                                status:
                                  description: The status to match.
                                  default: "True"
                                  type: string
                                  enum:
                                    - "True"
                                    - "False"
                                    - Unknown
                successPolicy:
                  description: Completes the job, and stops its other tasks, once enough have finished.
                  type: object
                  required:
                    - rules
                  properties:
                    rules:
                      description: Any one of them is enough.
                      minItems: 1
                      maxItems: 20
                      type: array
                      items:
                        type: object
                        x-kubernetes-validations:
                          - rule: has(self.succeededIndexes) || has(self.succeededCount)
                            message: set succeededIndexes, succeededCount or both
                        properties:
                          succeededIndexes:
                            description: The tasks that count, such as 0,3-5. Unset means all.
                            type: string
                            maxLength: 65536
                            pattern: ^[0-9]{1,15}(-[0-9]{1,15})?(,[0-9]{1,15}(-[0-9]{1,15})?)*$
                          succeededCount:
                            description: How many of them. Unset means all.
                            type: integer
                            minimum: 1
                workQueue:
                  description: The tasks are workers that empty one queue. Once one has succeeded no pod is started,
                    and the job is complete when the others have ended.
                  type: boolean
                indexedHostnames:
                  description: Gives each pod the host name NAME-INDEX, as an Indexed Job's pods have.
                  type: boolean
                adopted:
                  description: Set by the operator on a job whose tasks are the gated pods of a workflow tool. It
                    makes no pods, and `status.tasks` follows those that the tool makes.
                  type: object
                  properties:
                    tool:
                      description: The tool that makes the pods, if it is known.
                      type: string
                      maxLength: 63
                    maxWait:
                      title: duration
                      description: The longest that a pod stays gated, unless a spending limit holds it.
                      type: string
                      maxLength: 40
                      x-kubernetes-validations:
                        - rule: "self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9]+([.][0-9]*)?|[.\
                            ][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                            int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                            self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <=
                            31622400"
                          message: must be a duration such as 90s, 1h30m or 2d, from 0s to 366d
                    keepNode:
                      title: duration
                      description: How long a node is kept after a pod has ended, for the tool to read its results.
                      default: 30s
                      type: string
                      maxLength: 40
                      x-kubernetes-validations:
                        - rule: "self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9]+([.][0-9]*)?|[.\
                            ][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                            int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                            self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <= 3600"
                          message: must be a duration such as 90s, 1h30m or 2d, from 0s to 1h
                    maxCostPerPod:
                      title: money
                      description: A pod is evicted once its node time has cost this much. Unset means the Market's
                        `defaultMaxCost`, or ten times what the pod is expected to cost if that is
                        more.
                      type: number
                      minimum: 0
                      maximum: 1000000000
                ttlSecondsAfterFinished:
                  description: Deletes the job this long after it ends or is rejected. Unset keeps it.
                  type: integer
                  minimum: 0
                template:
                  description: The pod of one task.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  required:
                    - spec
                  properties:
                    spec:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      description: A pod's spec. See `kubectl explain pod.spec`.
                      required:
                        - containers
                      properties:
                        containers:
                          description: The containers of one task.
                          type: array
                          minItems: 1
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                        restartPolicy:
                          description: Unset means Never. A task has to end, so Always is refused.
                          type: string
                          enum:
                            - Never
                            - OnFailure
            status:
              description: The answer, and how far the job has come.
              type: object
              default:
                observedGeneration: -1
              properties:
                observedGeneration:
                  description: The generation that was last read, or -1 for none.
                  type: integer
                phase:
                  description: Where the job stands. Rejected, Succeeded and Failed are final.
                  type: string
                  enum:
                    - Pending
                    - Rejected
                    - Accepted
                    - Running
                    - Suspended
                    - Succeeded
                    - Failed
                conditions:
                  description: Accepted, Late, AtRisk, RunAtRisk, HeldUp, NearMaxCost, EditRefused, Suspended,
                    Complete and Failed; for kstatus, also Reconciling and Stalled.
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                    properties:
                      type:
                        description: What the condition is about.
                        type: string
                      status:
                        description: Whether it holds.
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                      reason:
                        description: The cause, as one of the documented reason codes.
                        type: string
                      message:
                        description: The cause in words, with figures.
                        type: string
                      lastTransitionTime:
                        title: time
                        description: When `status` last changed.
                        type: string
                        format: date-time
                      observedGeneration:
                        description: The generation that it was set for.
                        type: integer
                        minimum: 0
                decidedAt:
                  title: time
                  description: When the answer was given.
                  type: string
                  format: date-time
                deadline:
                  title: time
                  description: The deadline in force. A refused edit leaves it as it was.
                  type: string
                  format: date-time
                promisedBy:
                  title: time
                  description: When every task will have finished.
                  type: string
                  format: date-time
                price:
                  title: money
                  description: With a `value`, what is paid if the promise is kept. Without one, an estimate of
                    `paid`.
                  type: number
                maxCost:
                  title: money
                  description: "The `cost` at which the job is stopped: its own, or the Market's."
                  type: number
                ownLimits:
                  description: The limits that the promise rests on, from which an edit counts.
                  type: object
                  properties:
                    maxCost:
                      title: money
                      description: As `spec.maxCost` had it.
                      type: number
                    maxParallelism:
                      description: As `spec.maxParallelism` had it, or `parallelism` if less.
                      type: integer
                      minimum: 0
                acceptedMaxCost:
                  title: money
                  description: Once `spec.maxCost` has been edited, what it was at acceptance. Spending limits count
                    no more.
                  type: number
                estimate:
                  description: What was known of the tasks' durations at acceptance.
                  type: object
                  required:
                    - basis
                    - scale
                  properties:
                    basis:
                      description: Whether the answer rests on the job's own duration, its family's, or nothing.
                      type: string
                      enum:
                        - stated
                        - history
                        - none
                    scale:
                      description: The expected task time over the stated one, or over a minute an item if none is.
                      type: number
                    cost:
                      title: money
                      description: The worth of the node time that the job was expected to use.
                      type: number
                terms:
                  description: Set if the job was answered on a seller's terms. Every amount here is then marked up,
                    or unset.
                  type: object
                  required:
                    - sealed
                  properties:
                    minimumPrice:
                      title: money
                      description: The least that the job pays once it has run.
                      type: number
                    sealed:
                      description: The seller's own figures, encrypted with the Market's `sealKey`.
                      type: string
                currency:
                  description: The currency of every amount here.
                  type: string
                appraisal:
                  description: "The sum behind the answer: value + bonus against capacity."
                  type: object
                  required:
                    - value
                    - capacity
                    - bonus
                  properties:
                    value:
                      title: money
                      description: The job's value at the promised time.
                      type: number
                    capacity:
                      title: money
                      description: The price of the capacity that the plan takes.
                      type: number
                    bonus:
                      title: money
                      description: What one more satisfied job is worth to the market.
                      type: number
                counterOffer:
                  description: "Changes that, made together, would have been accepted: for a rejected job, or a
                    refused edit."
                  type: object
                  properties:
                    value:
                      title: money
                      description: A flat value, with no `decay`.
                      type: number
                    deadline:
                      description: A deadline, counted from creation.
                      type: string
                plannedRent:
                  title: money
                  description: The rent that the plan added to the bill.
                  type: number
                plan:
                  description: The plan at acceptance. It may move within the promise.
                  type: array
                  items:
                    type: object
                    required:
                      - pool
                      - tasks
                      - nodes
                      - from
                      - until
                    properties:
                      pool:
                        description: The pool's name.
                        type: string
                      tasks:
                        description: How many tasks run there.
                        type: integer
                        minimum: 0
                      nodes:
                        description: On how many nodes.
                        type: integer
                        minimum: 0
                      from:
                        title: time
                        description: When the first starts.
                        type: string
                        format: date-time
                      until:
                        title: time
                        description: When the last ends.
                        type: string
                        format: date-time
                schedule:
                  description: The plan as it is now, which a new leader takes over.
                  type: object
                  required:
                    - reservations
                    - aim
                    - scale
                    - marginSeconds
                    - marginShare
                  properties:
                    reservations:
                      description: The tasks that have yet to start.
                      type: array
                      items:
                        type: object
                        required:
                          - pool
                          - perNode
                          - cut
                          - start
                          - tasks
                          - taskSeconds
                        properties:
                          pool:
                            description: The pool's name.
                            type: string
                          zone:
                            description: The zone of the nodes, where the pool spans several.
                            type: string
                          nodes:
                            description: Nodes by their Rental's `plannedNode`, such as 0-11,14.
                            type: string
                          nodeNames:
                            description: Nodes that have no such number.
                            type: array
                            items:
                              type: string
                          perNode:
                            description: How many such reservations each of those nodes has.
                            type: integer
                            minimum: 0
                          cut:
                            description: Which of `cuts` the tasks belong to, from 0.
                            type: integer
                            minimum: 0
                          start:
                            description: When the first task starts, in seconds from the Unix epoch.
                            type: number
                          tasks:
                            description: How many tasks run back to back in each reservation.
                            type: integer
                            minimum: 0
                          taskSeconds:
                            description: The time reserved for one task.
                            type: number
                          tracked:
                            description: The index of its one task, if that is planned by itself.
                            type: integer
                            minimum: 0
                    tracked:
                      description: How far the tasks that resume have come.
                      type: array
                      items:
                        type: object
                        required:
                          - index
                          - saved
                          - savedAt
                          - savedBefore
                        properties:
                          index:
                            description: The task's index.
                            type: integer
                            minimum: 0
                          saved:
                            description: The seconds of work, at speed 1, that it is believed to have saved.
                            type: number
                          savedAt:
                            description: As of when, in seconds from the Unix epoch.
                            type: number
                          savedBefore:
                            description: The part of it from pods that had ended by then.
                            type: number
                    aim:
                      description: When new plans try to end, in seconds from the Unix epoch.
                      type: number
                    prior:
                      description: What was believed of the tasks' time before any ran.
                      type: object
                      required:
                        - scale
                        - doubt
                        - spread
                      properties:
                        scale:
                          description: As `estimate.scale`.
                          type: number
                        doubt:
                          description: How far off that may be, as the deviation of its logarithm.
                          type: number
                        spread:
                          description: How far one task strays from the mean, in the same measure.
                          type: number
                    timings:
                      description: What the job's own tasks have shown since.
                      type: object
                      required:
                        - tasks
                        - stated
                        - taken
                        - squares
                        - worstRatio
                        - stoppedRatio
                      properties:
                        tasks:
                          description: How many have finished.
                          type: integer
                          minimum: 0
                        stated:
                          description: Their seconds together, by the job's own duration.
                          type: number
                        taken:
                          description: The seconds that they took together.
                          type: number
                        squares:
                          description: The sum of each one's real time squared, over its stated time.
                          type: number
                        worstRatio:
                          description: The most that one took, over its stated time.
                          type: number
                        stoppedRatio:
                          description: The same for a task that was stopped before its end.
                          type: number
                    scale:
                      description: The multiple of the job's own durations that is reserved.
                      type: number
                    marginSeconds:
                      description: What plans add to every task.
                      type: number
                    marginShare:
                      description: What they add as a share of the task's duration.
                      type: number
                    waitsFor:
                      description: Set if the reservations are the fallback for shared nodes, or for spot nodes alone.
                      type: string
                      enum:
                        - room
                        - spot
                    tasksPerPod:
                      description: How many tasks the next pods get. Where it is set, plans count pods as tasks.
                      type: integer
                      minimum: 0
                    maxPerNode:
                      description: The most pods that the scheduler has put on one node.
                      type: integer
                      minimum: 0
                  x-kubernetes-preserve-unknown-fields: true
                cuts:
                  description: How the work is split into tasks, in index order.
                  type: array
                  items:
                    type: object
                    required:
                      - tasks
                      - items
                    properties:
                      tasks:
                        description: How many consecutive tasks.
                        type: integer
                        minimum: 0
                      items:
                        description: How many consecutive items they share, as evenly as they go.
                        type: integer
                        minimum: 0
                requests:
                  description: What one task takes, after admission.
                  type: object
                  additionalProperties:
                    type: number
                admitted:
                  description: The pod's placement fields, where admission changes them.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                pools:
                  description: Written by earlier releases, and no longer read.
                  type: array
                  items:
                    type: string
                parallelism:
                  description: The most pods at one time, where a quota allows fewer than asked.
                  type: integer
                  minimum: 0
                tasks:
                  description: How many tasks there are.
                  type: integer
                  minimum: 0
                progress:
                  description: Finished tasks out of all, such as 12/240.
                  type: string
                active:
                  description: Tasks that have a pod now.
                  type: integer
                  minimum: 0
                succeeded:
                  description: Tasks that have finished.
                  type: integer
                  minimum: 0
                failed:
                  description: Attempts that have failed.
                  type: integer
                  minimum: 0
                stopped:
                  description: Pods that were stopped because the job ended.
                  type: integer
                  minimum: 0
                completedIndexes:
                  description: The finished tasks, such as 0-11,14.
                  type: string
                failedIndexes:
                  description: The tasks that have failed for good.
                  type: string
                droppedIndexes:
                  description: Adopted tasks that ended with no result, as when their pod was deleted. A pod that is
                    given a second node drops its first task.
                  type: string
                failedTasks:
                  description: "Why tasks failed: the latest failure of up to ten that have not finished."
                  type: array
                  items:
                    type: object
                    required:
                      - index
                      - pod
                      - failures
                      - message
                    properties:
                      index:
                        description: The task's index.
                        type: integer
                        minimum: 0
                      pod:
                        description: The pod in which it failed last.
                        type: string
                      failures:
                        description: How often it has failed.
                        type: integer
                        minimum: 0
                      final:
                        description: Set if it will not run again.
                        type: boolean
                      message:
                        description: The cause in words.
                        type: string
                      container:
                        description: The container that exited with an error.
                        type: string
                      exitCode:
                        description: That container's exit code.
                        type: integer
                      reason:
                        description: The kubelet's word for it, such as OOMKilled.
                        type: string
                      log:
                        description: Its termination message, or else the end of its log.
                        type: string
                retriedIndexes:
                  description: The unfinished tasks that have failed once, those that have failed twice, and so on.
                  type: array
                  items:
                    type: string
                excusedIndexes:
                  description: The same for attempts that used no retry, such as evicted ones.
                  type: array
                  items:
                    type: string
                enlargedTasks:
                  description: The unfinished tasks that `onOutOfMemory` has given more memory.
                  type: array
                  items:
                    type: object
                    required:
                      - memoryFactor
                      - indexes
                    properties:
                      memoryFactor:
                        description: Their memory, as a multiple of the template's.
                        type: number
                      indexes:
                        description: The tasks, such as 3,17-20.
                        type: string
                taskTimes:
                  description: What its tasks have really taken.
                  type: object
                  required:
                    - items
                    - seconds
                    - longestSeconds
                  properties:
                    items:
                      description: How many items were timed. A task of a fixed job is one item.
                      type: number
                    seconds:
                      description: What they took together, at speed 1.
                      type: number
                    longestSeconds:
                      description: What the slowest took, at speed 1.
                      type: number
                    overrunSeconds:
                      description: The time that tasks lost by failing, by running longer than the answer allowed, or
                        because their namespace refused or deleted their pods.
                      type: number
                    evicted:
                      description: Set once a task has run so long that it was stopped for another job's promise.
                      type: boolean
                startTime:
                  title: time
                  description: When the first pod was made.
                  type: string
                  format: date-time
                forecast:
                  description: How the job is now expected to end, from its answer on. It binds nobody.
                  type: object
                  required:
                    - finish
                  properties:
                    finish:
                      title: time
                      description: When the last task is expected to end.
                      type: string
                      format: date-time
                    cost:
                      title: money
                      description: What `cost` is expected to be by then. An answer with no estimate has none.
                      type: number
                expectedBy:
                  title: time
                  description: When the job is now expected to end, while it is at risk.
                  type: string
                  format: date-time
                timeSpent:
                  description: The seconds since the answer, by what the job did. A second is shared among its pods.
                  type: object
                  required:
                    - waitingForTurn
                    - waitingForNodes
                    - startingPods
                    - running
                    - repeatedWork
                    - suspended
                  properties:
                    waitingForTurn:
                      description: With no pod, because its plan had not begun or others had the room.
                      type: integer
                      minimum: 0
                    waitingForNodes:
                      description: With no pod, because the nodes that it needed were not there.
                      type: integer
                      minimum: 0
                    startingPods:
                      description: With pods that had been asked for, and did not run yet.
                      type: integer
                      minimum: 0
                    running:
                      description: With pods that ran.
                      type: integer
                      minimum: 0
                    repeatedWork:
                      description: With pods that ran and brought no result.
                      type: integer
                      minimum: 0
                    suspended:
                      description: Suspended.
                      type: integer
                      minimum: 0
                delay:
                  description: Why the job is at risk, or why it ended late.
                  type: object
                  required:
                    - cause
                    - message
                  properties:
                    cause:
                      description: The part of `timeSpent` that did most to delay the job.
                      type: string
                      enum:
                        - waitingForTurn
                        - waitingForNodes
                        - startingPods
                        - running
                        - repeatedWork
                        - suspended
                    message:
                      description: That cause in words, with its evidence.
                      type: string
                run:
                  description: The run that the job is a step of. It stays as it was when the job ended.
                  type: object
                  required:
                    - name
                    - step
                    - startTime
                    - deadline
                    - dueBy
                  properties:
                    name:
                      description: The run's name.
                      type: string
                    pipeline:
                      description: Its pipeline's name.
                      type: string
                    step:
                      description: The step that this job belongs to.
                      type: string
                    startTime:
                      title: time
                      description: When the run's first job was created.
                      type: string
                      format: date-time
                    deadline:
                      title: time
                      description: "The run's deadline: that of its first job, or of the latest edit."
                      type: string
                      format: date-time
                    dueBy:
                      title: time
                      description: When this job should end, to leave time for the steps after it. It is no promise.
                      type: string
                      format: date-time
                    updatedAt:
                      title: time
                      description: When the fields after this one were written. Of a run's jobs, the latest knows best.
                      type: string
                      format: date-time
                    earlierRuns:
                      description: How many runs of the pipeline have been learned from.
                      type: integer
                      minimum: 0
                    forecast:
                      description: How the whole run is expected to end. A pipeline's first run has none.
                      type: object
                      required:
                        - finish
                        - cost
                      properties:
                        finish:
                          title: time
                          description: When its last step is expected to end.
                          type: string
                          format: date-time
                        cost:
                          title: money
                          description: What `cost` is expected to be by then.
                          type: number
                    cost:
                      title: money
                      description: The worth of the node time that all its steps have used.
                      type: number
                    atRisk:
                      description: Whether the run is expected to miss its deadline.
                      type: boolean
                    completionTime:
                      title: time
                      description: When it ended, if no further step is expected.
                      type: string
                      format: date-time
                    steps:
                      description: Those that have come, and then those that are expected.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                          - state
                          - startTime
                          - endTime
                        properties:
                          name:
                            description: Its family. A name repeats if the step ran again later.
                            type: string
                          state:
                            description: An `Expected` step has come in earlier runs, and not yet in this one.
                            type: string
                            enum:
                              - Expected
                              - Active
                              - Finished
                              - Failed
                          startTime:
                            title: time
                            description: When its first job came, or is expected to.
                            type: string
                            format: date-time
                          endTime:
                            title: time
                            description: When its last job ended, or is expected to.
                            type: string
                            format: date-time
                          critical:
                            description: Set if it lies on the chain of steps that decides when the run ends.
                            type: boolean
                    moreSteps:
                      description: How many steps the list leaves out. It holds 100.
                      type: integer
                      minimum: 0
                completionTime:
                  title: time
                  description: When the job ended.
                  type: string
                  format: date-time
                cost:
                  title: money
                  description: The worth of the node time used, running pods included.
                  type: number
                costByPool:
                  description: "`cost`, by pool."
                  type: object
                  additionalProperties:
                    title: money
                    type: number
                meter:
                  description: Where a new leader goes on counting `cost`.
                  type: object
                  required:
                    - readAt
                  properties:
                    readAt:
                      title: time
                      description: Up to when `cost` counts the running pods.
                      type: string
                      format: date-time
                    sharedNodes:
                      description: The nodes on which all pods' shares add up to more than one, with that sum.
                      type: object
                      additionalProperties:
                        type: number
                paid:
                  title: money
                  description: What the job was charged in the end.
                  type: number
                period:
                  description: The AccountingPeriod in which the job was answered and is booked.
                  type: string
                bestRevenue:
                  title: money
                  description: The job's part in that period's `bestRevenue`.
                  type: number
                existingRent:
                  description: The part of `cost` that fell on existing nodes, by pool. It is booked as rent.
                  type: object
                  additionalProperties:
                    title: money
                    type: number
                booked:
                  description: Whether the period's totals hold the job's final figures.
                  type: boolean

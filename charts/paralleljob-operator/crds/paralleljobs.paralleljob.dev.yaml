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
              description: "What is asked for. Only these can be edited: retries, maxFailures,
                ttlSecondsAfterFinished."
              type: object
              required:
                - deadline
                - template
              x-kubernetes-validations:
                - rule: "[has(self.tasks), has(self.divisible)].exists_one(set, set)"
                  message: set exactly one of tasks, divisible
                - rule: "!has(self.tasks) || has(self.taskDuration)"
                  message: is required with tasks
                  fieldPath: .taskDuration
                - rule: "!has(self.divisible) || !has(self.taskDuration)"
                  message: does not go with divisible; set divisible.work
                  fieldPath: .taskDuration
                - rule: "!has(self.decay) || self.decay.all(p, has(self.value) && p.value <= self.value)"
                  message: needs a value to start from, and must never rise above it
                  fieldPath: .decay
                - rule: "has(self.tasks) ? has(oldSelf.tasks) && self.tasks == oldSelf.tasks : !has(oldSelf.tasks)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .tasks
                - rule: "has(self.taskDuration) ? has(oldSelf.taskDuration) && self.taskDuration ==
                    oldSelf.taskDuration : !has(oldSelf.taskDuration)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .taskDuration
                - rule: "has(self.divisible) ? has(oldSelf.divisible) && self.divisible == oldSelf.divisible :
                    !has(oldSelf.divisible)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .divisible
                - rule: "has(self.maxParallelism) ? has(oldSelf.maxParallelism) && self.maxParallelism ==
                    oldSelf.maxParallelism : !has(oldSelf.maxParallelism)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .maxParallelism
                - rule: "has(self.deadline) ? has(oldSelf.deadline) && self.deadline == oldSelf.deadline :
                    !has(oldSelf.deadline)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .deadline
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
                - rule: "has(self.template) ? has(oldSelf.template) && self.template == oldSelf.template :
                    !has(oldSelf.template)"
                  message: cannot be changed, since the answer rests on it
                  fieldPath: .template
              properties:
                tasks:
                  description: "A fixed split: one pod for each index from 0."
                  type: integer
                  minimum: 1
                  maximum: 100000
                taskDuration:
                  title: duration
                  description: How long one of `tasks` runs on a pool of speed 1.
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
                    - work
                    - maxTasks
                  properties:
                    items:
                      description: How many equal items the work consists of.
                      type: integer
                      minimum: 1
                      maximum: 1000000000000000
                    work:
                      title: duration
                      description: How long all items take, one after another, at speed 1.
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
                maxParallelism:
                  description: The most pods at one time.
                  type: integer
                  minimum: 1
                  maximum: 100000
                deadline:
                  title: duration or time
                  description: "When the result is needed: counted from creation, or a time."
                  type: string
                  maxLength: 40
                  x-kubernetes-validations:
                    - rule: "self.matches('^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9:.]{8,}(Z|[+-][0-9]{2}:[0-9]{2})$') ?
                        timestamp(self).getFullYear() > 0 :
                        self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9\
                        ]+([.][0-9]*)?|[.][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                        int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                        self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <= 31622400
                        && self.matches('[1-9]')"
                      message: must be a duration such as 90s, 1h30m or 2d, above zero and at most 366d, or a time such as
                        2030-01-31T18:00:00Z
                value:
                  title: money
                  description: What is paid for the result. Without it the job gets the cheapest plan that meets the
                    deadline, and is charged at cost.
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
              properties:
                phase:
                  description: Where the job stands. Rejected, Succeeded and Failed are final.
                  type: string
                  enum:
                    - Pending
                    - Rejected
                    - Accepted
                    - Running
                    - Succeeded
                    - Failed
                conditions:
                  description: Accepted, AtRisk, Complete and Failed.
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
                promisedBy:
                  title: time
                  description: When every task will have finished.
                  type: string
                  format: date-time
                price:
                  title: money
                  description: What is paid if the promise is kept.
                  type: number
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
                  description: Changes that, made together, would have been accepted.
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
                pools:
                  description: The only pools that suit the template. Unset means any.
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
                completedIndexes:
                  description: The finished tasks, such as 0-11,14.
                  type: string
                failedIndexes:
                  description: The tasks that have used up their retries.
                  type: string
                retriedIndexes:
                  description: The unfinished tasks that have failed once, those that have failed twice, and so on.
                  type: array
                  items:
                    type: string
                startTime:
                  title: time
                  description: When the first pod was made.
                  type: string
                  format: date-time
                expectedBy:
                  title: time
                  description: When the job is now expected to end, while it is at risk.
                  type: string
                  format: date-time
                completionTime:
                  title: time
                  description: When the job ended.
                  type: string
                  format: date-time
                cost:
                  title: money
                  description: The worth of the node time used so far.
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

# Generated from src/api by `npm run generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: rentals.paralleljob.dev
spec:
  group: paralleljob.dev
  scope: Cluster
  names:
    kind: Rental
    listKind: RentalList
    plural: rentals
    singular: rental
    categories:
      - pjob
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Pool
          type: string
          jsonPath: .spec.pool
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Node
          type: string
          jsonPath: .status.node
        - name: Paid until
          type: string
          jsonPath: .status.paidUntil
        - name: Cost
          type: number
          jsonPath: .status.cost
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: One node, from purchase to release. Written by the operator.
          type: object
          required:
            - apiVersion
            - kind
            - metadata
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              description: What was bought. It is stored before the provider is called.
              type: object
              required:
                - pool
                - pricePerHour
                - billing
                - capacityType
                - provider
              properties:
                pool:
                  description: The InstancePool that the node is rented from.
                  type: string
                pricePerHour:
                  title: money
                  description: The price at purchase.
                  type: number
                  minimum: 0
                  maximum: 1000000000
                billing:
                  description: The billing terms at purchase.
                  type: object
                  properties:
                    increment:
                      title: duration
                      description: Time is paid for in steps of this.
                      default: 1s
                      type: string
                      maxLength: 40
                      x-kubernetes-validations:
                        - rule: "self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9]+([.][0-9]*)?|[.\
                            ][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                            int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                            self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <=
                            31622400 && (self.contains('d') ? int(double(self.split('d')[0]) *
                            86400.0) + duration('0s' + self.split('d')[1]).getSeconds() :
                            duration(self).getSeconds()) >= 1"
                          message: must be a duration such as 90s, 1h30m or 2d, from 1s to 366d
                    minimum:
                      title: duration
                      description: The least time that is paid for.
                      default: 1m
                      type: string
                      maxLength: 40
                      x-kubernetes-validations:
                        - rule: "self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9]+([.][0-9]*)?|[.\
                            ][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                            int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                            self.split('d')[1]).getSeconds() : duration(self).getSeconds()) <=
                            31622400"
                          message: must be a duration such as 90s, 1h30m or 2d, from 0s to 366d
                capacityType:
                  description: The capacity type at purchase.
                  type: string
                  enum:
                    - on-demand
                    - spot
                    - reserved
                provider:
                  description: Kept here so that the node can be released without its pool.
                  type: object
                  x-kubernetes-validations:
                    - rule: "[has(self.simulated), has(self.existing), has(self.karpenter), has(self.clusterApi),
                        has(self.autoscaler)].exists_one(set, set)"
                      message: set exactly one of simulated, existing, karpenter, clusterApi, autoscaler
                  properties:
                    simulated:
                      description: Node objects that kwok drives. They run no containers.
                      type: object
                      properties:
                        availability:
                          description: A trace of supply. Past it purchases fail and nodes are taken back.
                          type: object
                          required:
                            - from
                            - step
                            - nodes
                          properties:
                            from:
                              title: time
                              description: When the first step begins.
                              type: string
                              format: date-time
                            step:
                              title: duration
                              description: The length of each step.
                              type: string
                              maxLength: 40
                              x-kubernetes-validations:
                                - rule: "self.matches('^(0|([0-9]+([.][0-9]*)?|[.][0-9]+)(d|h|ms|m|s|us|µs|ns)(([0-9]+([.][0-9]*)?|[.\
                                    ][0-9]+)(h|ms|m|s|us|µs|ns))*)$') && (self.contains('d') ?
                                    int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                                    self.split('d')[1]).getSeconds() : duration(self).getSeconds())
                                    <= 31622400 && (self.contains('d') ?
                                    int(double(self.split('d')[0]) * 86400.0) + duration('0s' +
                                    self.split('d')[1]).getSeconds() : duration(self).getSeconds())
                                    >= 1"
                                  message: must be a duration such as 90s, 1h30m or 2d, from 1s to 366d
                            nodes:
                              description: The most nodes to be had, step by step.
                              minItems: 1
                              maxItems: 100000
                              type: array
                              items:
                                type: integer
                                minimum: 0
                    existing:
                      description: Nodes already in the cluster. They are never deleted.
                      type: object
                      properties:
                        nodeSelector:
                          description: The labels of the nodes. Unset means every node.
                          type: object
                          additionalProperties:
                            type: string
                    karpenter:
                      description: One Karpenter NodeClaim for each node.
                      type: object
                      required:
                        - nodeClassRef
                        - instanceType
                      properties:
                        nodeClassRef:
                          description: The node class that nodes are made from.
                          type: object
                          required:
                            - group
                            - kind
                            - name
                          properties:
                            group:
                              description: Such as karpenter.k8s.aws.
                              type: string
                              minLength: 1
                              maxLength: 253
                            kind:
                              description: Such as EC2NodeClass.
                              type: string
                              minLength: 1
                              maxLength: 253
                            name:
                              description: The node class's name.
                              type: string
                              minLength: 1
                              maxLength: 253
                        instanceType:
                          description: Such as c7i.2xlarge.
                          type: string
                          minLength: 1
                          maxLength: 253
                    clusterApi:
                      description: One Cluster API MachineDeployment for each node.
                      type: object
                      required:
                        - clusterName
                        - namespace
                        - infrastructureRef
                      properties:
                        clusterName:
                          description: The Cluster that machines join.
                          type: string
                          minLength: 1
                          maxLength: 253
                        namespace:
                          description: Its namespace in the management cluster.
                          type: string
                          minLength: 1
                          maxLength: 253
                        infrastructureRef:
                          description: The infrastructure machine template.
                          type: object
                          required:
                            - apiGroup
                            - kind
                            - name
                          properties:
                            apiGroup:
                              description: The template's API group.
                              type: string
                              minLength: 1
                              maxLength: 253
                            kind:
                              description: The template's kind.
                              type: string
                              minLength: 1
                              maxLength: 253
                            name:
                              description: The template's name.
                              type: string
                              minLength: 1
                              maxLength: 253
                        bootstrapRef:
                          description: The bootstrap config template.
                          type: object
                          required:
                            - apiGroup
                            - kind
                            - name
                          properties:
                            apiGroup:
                              description: The template's API group.
                              type: string
                              minLength: 1
                              maxLength: 253
                            kind:
                              description: The template's kind.
                              type: string
                              minLength: 1
                              maxLength: 253
                            name:
                              description: The template's name.
                              type: string
                              minLength: 1
                              maxLength: 253
                    autoscaler:
                      description: An autoscaled node group, grown by placeholder pods.
                      type: object
                      required:
                        - nodeSelector
                      properties:
                        nodeSelector:
                          description: The labels of the node group's nodes.
                          type: object
                          additionalProperties:
                            type: string
            status:
              description: What became of it.
              type: object
              properties:
                phase:
                  description: Where it stands.
                  type: string
                  enum:
                    - Starting
                    - Ready
                    - Releasing
                    - Released
                node:
                  description: The node's name, once it has joined.
                  type: string
                readyAt:
                  title: time
                  description: When the node became ready.
                  type: string
                  format: date-time
                paidUntil:
                  title: time
                  description: When the node would bill again.
                  type: string
                  format: date-time
                releasedAt:
                  title: time
                  description: When the node was gone.
                  type: string
                  format: date-time
                cost:
                  title: money
                  description: The rent so far.
                  type: number

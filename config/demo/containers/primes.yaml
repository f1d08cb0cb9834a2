# Counts the primes below a million. Each task prints the count for its own range of items.
apiVersion: paralleljob.dev/v1alpha1
kind: ParallelJob
metadata:
  name: primes
spec:
  divisible: { items: 1000000, work: 40s, maxTasks: 8, maxTaskDuration: 10s }
  deadline: 10m
  value: 2
  template:
    spec:
      containers:
        - name: count
          # The operator's own image has Node.js, and is on the node already.
          image: localhost/paralleljob-operator:dev
          imagePullPolicy: Never
          command:
            - node
            - --eval
            - |
              const { PJOB_ITEM_START: start, PJOB_ITEM_END: end } = process.env;
              function isPrime(n) {
                for (let d = 2; d * d <= n; d++) if (n % d === 0) return false;
                return n > 1;
              }
              let count = 0;
              for (let n = Number(start); n < Number(end); n++) if (isPrime(n)) count++;
              console.log(`${count} primes in [${start}, ${end})`);
          resources:
            requests: { cpu: 250m, memory: 64Mi }

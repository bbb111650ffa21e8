apiVersion: apps/v1
kind: Deployment
metadata:
  name: berthwise
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels: { app.kubernetes.io/name: berthwise }
  template:
    metadata:
      labels: { app.kubernetes.io/name: berthwise }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      # Kubernetes would add BERTHWISE_* variables for the Service, and those are our settings.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: berthwise }
      containers:
        - name: berthwise
          image: berthwise
          args: [run, /etc/berthwise/ports]
          envFrom:
            - configMapRef: { name: berthwise-settings }
          ports:
            - { name: http, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 10
            failureThreshold: 9 # Long enough for Prometheus to see why.
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            # No CPU limit: a solve has a fixed time, so throttling would make plans worse.
            requests: { cpu: "1", memory: 512Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: ports, mountPath: /etc/berthwise/ports, readOnly: true }
            - { name: secrets, mountPath: /etc/berthwise/secrets, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: ports
          configMap: { name: berthwise-ports }
        - name: secrets
          secret: { secretName: berthwise, defaultMode: 288 } # 0440
        - name: tmp
          emptyDir: { sizeLimit: 64Mi }
---
apiVersion: v1
kind: Service
metadata:
  name: berthwise
  labels: { app.kubernetes.io/name: berthwise }
spec:
  selector: { app.kubernetes.io/name: berthwise }
  ports:
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: berthwise
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: berthwise }

# An agent's pod, for a team's emulator. Build both images with x1 installed, and run `x1 setup-git` in the agent's.
apiVersion: v1
kind: Pod
metadata: { name: agent-session }
spec:
  restartPolicy: Never
  automountServiceAccountToken: false
  securityContext: { runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000 }
  volumes: [{ name: workspace, emptyDir: {} }]
  initContainers:
    - name: sidecar
      restartPolicy: Always
      image: registry.example.com/x1
      command: [x1, sidecar, --credentials, gateway]
      env:
        - { name: SESSION_ID, valueFrom: { fieldRef: { fieldPath: metadata.uid } } }
        - { name: SESSION_WORKSPACE_SLUG, value: local }
        - { name: API_URL, value: "https://x1.example.com" }
        - { name: API_INTERNAL_TOKEN, valueFrom: { secretKeyRef: { name: x1, key: internal-token } } }
        - { name: AGENT_REPOS_JSON, valueFrom: { configMapKeyRef: { name: agent, key: repos.json } } }
      startupProbe: { httpGet: { path: /ready, port: 9091 }, periodSeconds: 2, failureThreshold: 150 }
      volumeMounts: [{ name: workspace, mountPath: /workspace }]
  containers:
    - name: agent
      image: registry.example.com/agent
      env: [{ name: SIDECAR_URL, value: "http://127.0.0.1:9090" }]
      volumeMounts: [{ name: workspace, mountPath: /workspace }]

# What to change in x1agent's pods. Its sidecar keeps ports 9090 and 9091, and the agent's SIDECAR_URL stays on 9090.
spec:
  initContainers:
    - name: x1
      restartPolicy: Always # runs for the pod's life; the agent starts once the clones are ready
      image: registry.example.com/x1
      command: [x1, sidecar, --credentials, gateway, --port, "9190"]
      securityContext: { runAsUser: 1000, runAsGroup: 1000 } # as the agent
      env:
        # Also copy the stock sidecar's SESSION_ID, SESSION_WORKSPACE_SLUG, API_URL, API_INTERNAL_TOKEN, AGENT_ID
        # and TRIGGERING_USER_ID. This list is the one that x1agent wrote, with x1's limits added.
        - name: AGENT_REPOS_JSON
          value: '[{"repo_full_name":"acme/app","installation_id":1001,"allow_push":true,"allow_branches":["agent/*"]}]'
      startupProbe: { httpGet: { path: /ready, port: 9191 }, periodSeconds: 2, failureThreshold: 150 }
      volumeMounts: [{ name: workspace, mountPath: /workspace }]
  containers:
    - name: sidecar
      env: [{ name: AGENT_REPOS_JSON, value: "[]" }] # remove AGENT_INSTALLATION_ID; the rest stays

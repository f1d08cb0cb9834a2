# Teaches Argo CD the health of jobs and pools. Without it, it shows no health for them.
#   kubectl patch configmap argocd-cm -n argocd --type merge --patch-file docs/argo/cd-health.yaml
data:
  resource.customizations.health.paralleljob.dev_ParallelJob: |
    local status = obj.status or {}
    local messages = {}
    for _, condition in ipairs(status.conditions or {}) do
      messages[condition.type] = condition.message
    end
    if status.phase == "Succeeded" then
      return { status = "Healthy", message = messages.Complete }
    end
    if status.phase == "Failed" or status.phase == "Rejected" then
      return { status = "Degraded", message = messages.Failed or messages.Accepted }
    end
    if status.promisedBy then
      return { status = "Progressing", message = "Promised by " .. status.promisedBy }
    end
    return { status = "Progressing", message = messages.Accepted or "Waiting for an answer" }
  resource.customizations.health.paralleljob.dev_InstancePool: |
    local status = obj.status or {}
    local health = { status = "Progressing", message = "Waiting for a check" }
    if status.observedGeneration ~= obj.metadata.generation then
      return health
    end
    for _, condition in ipairs(status.conditions or {}) do
      if condition.status == "True" then
        if condition.type == "Stalled" or condition.type == "Degraded" then
          return { status = "Degraded", message = condition.message }
        end
        health.status = condition.type == "Ready" and "Healthy" or "Progressing"
        health.message = condition.message
      end
    end
    return health

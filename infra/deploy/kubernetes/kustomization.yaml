apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: forkwright
resources: [redis.yaml, server.yaml, runners.yaml]
images:
  - { name: forkwright, newName: registry.example.com/forkwright, newTag: 0.2.0 }
  # `FROM forkwright`, with your compilers: jobs run as processes in the pod.
  - { name: forkwright-runner, newName: registry.example.com/forkwright-runner, newTag: 0.2.0 }

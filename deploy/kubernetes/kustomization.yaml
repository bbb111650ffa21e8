apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - berthwise.yaml
images:
  - name: berthwise
    newName: berthwise # Where you pushed the image.
    newTag: 0.2.0
configMapGenerator:
  - name: berthwise-ports
    files:
      - port.toml
    # The service reads changed port files as it runs, so this map keeps its name.
    options: { disableNameSuffixHash: true }
  # A change gives this one a new name, and so restarts the service.
  - name: berthwise-settings
    literals:
      - BERTHWISE_BOOTSTRAP=kafka:9093
      - BERTHWISE_SECURITY_PROTOCOL=SASL_SSL
      - BERTHWISE_SASL_MECHANISM=SCRAM-SHA-512
      - BERTHWISE_SASL_USERNAME=berthwise
      - BERTHWISE_SASL_PASSWORD_FILE=/etc/berthwise/secrets/kafka-password
      - BERTHWISE_TLS_CA_FILE=/etc/berthwise/secrets/kafka-ca.pem
      - BERTHWISE_BOARD_TOKEN_FILE=/etc/berthwise/secrets/board-token

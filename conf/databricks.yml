# A Databricks asset bundle: a serverless job that studies a network, picks seeds, and puts both
# results in tables. From this folder:
#
#   databricks bundle deploy
#   databricks bundle run wkshell --params edges=table:main.default.links,direction=out
#
# For a cluster instead, replace each environment_key with existing_cluster_id and
# `libraries: [{whl: ./dist/*.whl}]`.
bundle:
  name: wkshell-spark

sync:
  paths:
    - .
    - ../jobs/notebooks

artifacts:
  wkshell:
    type: whl
    path: .
    # This wheel does not ask for pyspark, so installing it leaves the runtime's own in place.
    build: python3 ../jobs/cluster_wheel.py dist

resources:
  jobs:
    wkshell:
      name: wkshell study
      max_concurrent_runs: 1
      parameters:
        - name: edges
          default: table:main.default.links
        - name: direction
          default: ignore
        - name: m
          default: "0:10:0.5"
        - name: k
          default: "10"
        # Scratch files go inside these two folders, and are removed.
        - name: out
          default: /Volumes/main/default/wkshell/study
        - name: seeds_out
          default: /Volumes/main/default/wkshell/seeds
        - name: schema
          default: main.default
      environments:
        - environment_key: wkshell
          spec:
            environment_version: "4"
            dependencies:
              - ./dist/*.whl
      tasks:
        - task_key: study
          environment_key: wkshell
          python_wheel_task:
            package_name: wkshell_spark
            entry_point: wkshell
            parameters:
              - study
              - "{{job.parameters.edges}}"
              - --direction={{job.parameters.direction}}
              - --m={{job.parameters.m}}
              - --keep-links
              - --out={{job.parameters.out}}
              - --overwrite
        - task_key: seeds
          environment_key: wkshell
          python_wheel_task:
            package_name: wkshell_spark
            entry_point: wkshell
            parameters:
              - seeds
              - "{{job.parameters.edges}}"
              - --direction={{job.parameters.direction}}
              - --component=largest
              - --k={{job.parameters.k}}
              - --out={{job.parameters.seeds_out}}
              - --overwrite
        - task_key: tables
          environment_key: wkshell
          depends_on:
            - task_key: study
            - task_key: seeds
          notebook_task:  # its widgets take the job's parameters of the same names
            notebook_path: ../jobs/notebooks/publish.py

targets:
  dev:
    mode: development
    default: true

# The jobs that examples/ci/gitlab.yml includes. docs/ci.md has the variables.
.scd:
  image: python:3.12
  before_script:
    - SCD_SOURCE=$(mktemp -d)
    - git -C "$SCD_SOURCE" init --quiet
    - git -C "$SCD_SOURCE" fetch --quiet --depth 1 -- "$SCD_GIT" "$SCD_REV"
    - git -C "$SCD_SOURCE" checkout --quiet FETCH_HEAD

scd:
  extends: .scd
  stage: test
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  cache:
    key: scd
    when: always
    paths: [.scd/bin/, .scd/store/]
  script:
    - python3 -E -B "$SCD_SOURCE/packaging/ci/main.py" plan install fetch review finish
  artifacts:
    when: always
    paths: [.scd/report/]
    reports:
      codequality: .scd/report/quality.json

# Only this job has the token, and it has no code of the project.
scd-comment:
  extends: .scd
  stage: .post
  needs: [scd]
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event" && $CI_MERGE_REQUEST_SOURCE_PROJECT_ID == $CI_MERGE_REQUEST_PROJECT_ID
      when: always
  environment:
    name: scd-comment
    action: prepare
  variables:
    GIT_STRATEGY: none
  script:
    - python3 -E -B "$SCD_SOURCE/packaging/ci/main.py" comment

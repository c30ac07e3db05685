name: scd
description: Reviews a pull request for new clones and changed behaviour, and keeps one comment up to date.
inputs:
  fail-on:
    description: What fails a review, as for `scd diff --fail-on`. By default scd.toml decides.
    default: ""
  budget:
    description: How long a review may take, such as 5m.
    default: ""
  comment:
    description: Whether to comment on the pull request. That needs `pull-requests` to be writable.
    default: "true"
  token:
    description: Fetches the base and writes the comment. scd never gets it.
    default: ${{ github.token }}
  binary:
    description: An scd that is installed already. By default that of this action's release is fetched, or else built.
    default: ""
outputs:
  report:
    description: The path of the report in Markdown.
    value: ${{ runner.temp }}/scd/report/comment.md
runs:
  using: composite
  steps:
    - id: plan
      shell: bash
      run: python3 -E -B "$GITHUB_ACTION_PATH/packaging/ci/main.py" plan
    - if: steps.plan.outputs.task == 'review' && inputs.binary == ''
      uses: actions/cache@v4
      with:
        path: ${{ runner.temp }}/scd/bin
        key: scd-binary-${{ runner.os }}-${{ runner.arch }}-${{ steps.plan.outputs.version }}
    - if: steps.plan.outputs.task == 'review' && inputs.binary == ''
      shell: bash
      run: python3 -E -B "$GITHUB_ACTION_PATH/packaging/ci/main.py" install
      env:
        SCD_GIT: ${{ github.server_url }}/${{ github.action_repository }}
        SCD_REV: ${{ github.action_ref }}
    - if: steps.plan.outputs.task == 'review'
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/scd/store
        key: scd-store-${{ runner.os }}-${{ github.run_id }}-${{ github.run_attempt }}
        restore-keys: scd-store-${{ runner.os }}-
    - if: steps.plan.outputs.task == 'review'
      shell: bash
      run: python3 -E -B "$GITHUB_ACTION_PATH/packaging/ci/main.py" fetch
      env:
        SCD_TOKEN: ${{ inputs.token }}
    - if: steps.plan.outputs.task == 'review'
      shell: bash
      run: python3 -E -B "$GITHUB_ACTION_PATH/packaging/ci/main.py" review
      env:
        SCD_BINARY: ${{ inputs.binary }}
        SCD_BUDGET: ${{ inputs.budget }}
        SCD_FAIL_ON: ${{ inputs.fail-on }}
    - if: steps.plan.outputs.task == 'review'
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/scd/store
        key: scd-store-${{ runner.os }}-${{ github.run_id }}-${{ github.run_attempt }}
    # A fork's job cannot comment, so it hands its report to one that runs none of its code.
    - if: steps.plan.outputs.fork == 'true' && inputs.comment == 'true'
      uses: actions/upload-artifact@v4
      with:
        name: scd-report
        path: ${{ runner.temp }}/scd/report/comment.md
        overwrite: true
    - if: steps.plan.outputs.task == 'relay'
      uses: actions/download-artifact@v4
      with:
        name: scd-report
        path: ${{ runner.temp }}/scd/report
        run-id: ${{ github.event.workflow_run.id }}
        github-token: ${{ inputs.token }}
    - if: steps.plan.outputs.task != 'none' && inputs.comment == 'true'
      shell: bash
      run: python3 -E -B "$GITHUB_ACTION_PATH/packaging/ci/main.py" comment
      env:
        SCD_TOKEN: ${{ inputs.token }}
    - if: steps.plan.outputs.task == 'review'
      shell: bash
      run: python3 -E -B "$GITHUB_ACTION_PATH/packaging/ci/main.py" finish

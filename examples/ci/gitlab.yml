# Reviews each merge request. For the comment, add the variable SCD_TOKEN as docs/ci.md says.
include:
  - remote: https://raw.githubusercontent.com/OWNER/scd/v0.1.0/packaging/ci/gitlab.yml
variables:
  SCD_GIT: https://github.com/OWNER/scd
  SCD_REV: v0.1.0

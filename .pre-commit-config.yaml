repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and the import rules
        entry: scripts/lint
        language: script
        files: \.(py|toml)$
        # Types and imports are properties of the whole package.
        pass_filenames: false

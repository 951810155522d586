name: mcheck
description: Check the expect lines of mcheck models, or the properties of one model
inputs:
  command:
    description: test or check
    default: test
  paths:
    description: Files and folders, one on each line. For check, the one model.
    default: "."
  args:
    description: More flags, separated by white space, such as --timeout 300
    default: ""
  reporter:
    description: github, junit, sarif or markdown
    default: github
  output:
    description: The file for the report. Every reporter but github needs one.
    default: ""
runs:
  using: composite
  steps:
    - name: Build mcheck
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        npm ci --include=dev --ignore-scripts --no-audit --no-fund
        npm run build
    - name: Run mcheck
      shell: bash
      env:
        MCHECK_COMMAND: ${{ inputs.command }}
        MCHECK_PATHS: ${{ inputs.paths }}
        MCHECK_ARGS: ${{ inputs.args }}
        MCHECK_REPORTER: ${{ inputs.reporter }}
        MCHECK_OUTPUT: ${{ inputs.output }}
      run: |
        refuse() { echo "::error::$1"; exit 2; }
        [[ $MCHECK_COMMAND == test || $MCHECK_COMMAND == check ]] || refuse "the input 'command' must be test or check"
        [[ $MCHECK_REPORTER == github || -n $MCHECK_OUTPUT ]] || refuse "this reporter needs the input 'output'"
        read -r -d '' -a words <<< "$MCHECK_ARGS" || true
        call=("$MCHECK_COMMAND" "${words[@]}")
        report=${MCHECK_OUTPUT:-$(mktemp "$RUNNER_TEMP/mcheck.XXXXXX")}
        call+=(--reporter "$MCHECK_REPORTER" --output "$report" --)
        while IFS= read -r path; do
          if [[ -n $path ]]; then call+=("$path"); fi
        done <<< "$MCHECK_PATHS"

        # The log quotes the model, and the runner must not take that text for commands.
        token=$(node -p 'require("node:crypto").randomUUID()')
        echo "::stop-commands::$token"
        status=0
        node "$GITHUB_ACTION_PATH/bin/mcheck.js" "${call[@]}" 2>&1 || status=$?
        echo "::$token::"
        if [[ $MCHECK_REPORTER == github && -f $report ]]; then cat -- "$report"; fi
        exit "$status"

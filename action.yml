name: mcheck
description: Test, check, prove or compare mcheck models
inputs:
  command:
    description: test, check, prove or diff
    default: test
  paths:
    description: >-
      Files and folders, one on each line. For check and prove, the one model. For diff, the old version and then the
      new one.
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
  fail-on-difference:
    description: With false, diff passes when the versions differ. It still fails when it has no answer.
    default: "true"
runs:
  using: composite
  steps:
    - name: Identify the build of mcheck
      id: source
      shell: bash
      run: node "$GITHUB_ACTION_PATH/scripts/cache-key.js" >> "$GITHUB_OUTPUT"
    - name: Restore the build of mcheck
      uses: actions/cache/restore@v6
      with:
        key: ${{ steps.source.outputs.key }}
        path: |
          ${{ steps.source.outputs.folder }}/dist
          ${{ steps.source.outputs.folder }}/node_modules
    - name: Build mcheck
      id: build
      shell: bash
      env:
        MCHECK_KEY: ${{ steps.source.outputs.key }}
      run: |
        cd "$GITHUB_ACTION_PATH"
        # With `uses: ./`, another step may have replaced either folder, and its key with it.
        is_current() { [[ -f $1/.mcheck-key && $(< "$1/.mcheck-key") == "$MCHECK_KEY" ]]; }
        if is_current dist && is_current node_modules; then exit 0; fi
        flags=(--include=optional --ignore-scripts --no-audit --no-fund)
        npm ci --include=dev "${flags[@]}"
        node scripts/build.js --noCheck --declaration false
        npm prune --omit=dev --no-save "${flags[@]}"
        echo "$MCHECK_KEY" | tee dist/.mcheck-key > node_modules/.mcheck-key
        echo "built=true" >> "$GITHUB_OUTPUT"
    # actions/cache would save at the end of the job, and not at all after a violation.
    - name: Save the build of mcheck
      if: steps.build.outputs.built == 'true'
      uses: actions/cache/save@v6
      with:
        key: ${{ steps.source.outputs.key }}
        path: |
          ${{ steps.source.outputs.folder }}/dist
          ${{ steps.source.outputs.folder }}/node_modules
    - name: Run mcheck
      shell: bash
      env:
        MCHECK_COMMAND: ${{ inputs.command }}
        MCHECK_PATHS: ${{ inputs.paths }}
        MCHECK_ARGS: ${{ inputs.args }}
        MCHECK_REPORTER: ${{ inputs.reporter }}
        MCHECK_OUTPUT: ${{ inputs.output }}
        MCHECK_FAIL_ON_DIFFERENCE: ${{ inputs.fail-on-difference }}
        # Bash on Windows would rewrite REF:path as a list of folders.
        MSYS2_ARG_CONV_EXCL: "*"
      run: |
        refuse() { echo "::error::$1"; exit 2; }
        [[ $MCHECK_COMMAND =~ ^(test|check|prove|diff)$ ]] || refuse "the input 'command' must be test, check, prove or diff"
        [[ $MCHECK_REPORTER == github || -n $MCHECK_OUTPUT ]] || refuse "this reporter needs the input 'output'"
        [[ ${MCHECK_FAIL_ON_DIFFERENCE:-true} =~ ^(true|false)$ ]] || refuse "the input 'fail-on-difference' must be true or false"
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
        # A run that is killed may leave its last line open.
        printf '\n::%s::\n' "$token"
        if [[ $MCHECK_REPORTER == github && -f $report ]]; then cat -- "$report"; fi

        # Node also exits with 1 when it cannot start a program, but then there is no report.
        if [[ $MCHECK_COMMAND == diff && $MCHECK_FAIL_ON_DIFFERENCE == false && $status == 1 && -s $report ]]; then exit 0; fi
        exit "$status"

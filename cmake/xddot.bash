# Bash completion. The options come from the program's own help; anything else completes as a file.
_xddot() {
    local word=${COMP_WORDS[COMP_CWORD]}
    [[ $word == --* ]] || return 0
    mapfile -t COMPREPLY < <(compgen -W "$(xddot --help | grep -oE -- '^  (-h, )?--[a-z0-9]+' | grep -oE -- '--.*')" -- "$word")
}
complete -o default -F _xddot xddot xddot-mpi

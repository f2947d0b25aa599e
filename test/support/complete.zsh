# Prints what Tab offers for the line in $2, with the completions in the folder $1. Zsh completes only on a terminal.
zmodload zsh/zpty
export COMPLETIONS=$1 LINE=$2 FOUND=$(mktemp)
zpty shell zsh -f -i
zpty -w shell 'fpath=($COMPLETIONS $fpath); autoload compinit; compinit -u -d $HOME/.zcompdump'
zpty -w shell 'compadd() { local -a hits; (( ${@[(I)-[OAD]]} )) || { builtin compadd -O hits "$@"; print -rl -- $hits >>$FOUND }; builtin compadd "$@" }'
zpty -w shell 'try() { BUFFER=$LINE; CURSOR=$#BUFFER; zle complete-word; BUFFER=exit; zle accept-line }; zle -N try; bindkey "^T" try'
zpty -w -n shell $'\C-T'
while zpty -r shell line; do :; done
cat $FOUND
rm $FOUND

/** Makes the repo `source`, with what a view must rewrite: hidden files, merges, tags and signed commits. */
export const HISTORY = `
  ssh-keygen -q -t ed25519 -N '' -C person@example.com -f signing-key
  git init -q source
  cd source
  git config gpg.format ssh
  git config user.signingKey ../signing-key
  change() {
    message=$1
    shift
    for file; do mkdir -p "$(dirname "$file")"; echo "$message" >> "$file"; done
    git add -A
    git commit -qm "$message" $signed
  }
  signed=-S change 'Start, signed' README.md src/app.txt
  signed=
  git tag light
  change 'Add a hidden file and a page' secrets/key.txt docs/Übersicht.md
  git checkout -qb feature
  change 'Change only what is hidden' secrets/key.txt
  git tag -am 'On a hidden commit' hidden
  change 'Add a feature' src/feature.txt secrets/feature.txt
  git checkout -qb unseen main
  change 'Add another hidden file' secrets/other.txt
  git checkout -q main
  ln -s README.md link
  chmod +x src/app.txt
  signed=-S change 'Sign a change of both kinds' src/app.txt secrets/signed.txt
  signed=
  git merge -q --no-ff -m 'Merge the feature' feature
  git merge -q --no-ff -m 'Merge only hidden work' unseen
  git commit -q --allow-empty -m 'Change nothing'
  git mv secrets/other.txt docs/other.txt
  git commit -qm 'Bring a file into sight'
  git tag -sm 'The first release' v1
`;

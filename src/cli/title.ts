const SECRET_FLAG = /^--(requirepass|rest-token|(master|primary)auth|user|rename-command|[a-z-]+-pass)(?:$|[= \t])/i;

/** Takes passwords out of the command line that `ps` shows. One that has none is left as it is. */
export function hideSecrets(name: string, words: readonly string[]): void {
  if (!words.some((word) => SECRET_FLAG.test(word))) return;
  let isSecret = false;
  const shown = words.filter((word, at) => {
    // A password may itself start with dashes.
    const isFlag = word.startsWith('--') && SECRET_FLAG.exec(words[at - 1] ?? '')?.[0] !== words[at - 1];
    if (isFlag || at === 0) isSecret = SECRET_FLAG.test(word);
    return !isSecret;
  });
  process.title = [name, ...shown].join(' ');
}

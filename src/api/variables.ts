/** Spells a text so that the kubelet, which expands `$(NAME)` in commands and `env`, leaves it as is. */
export function asLiteral(text: string): string {
  return text.replaceAll('$', () => '$$');
}

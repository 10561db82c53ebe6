/** A link that signs one browser in to the console, once. Undefined if the API would not make one. */
export async function signInLink(url: string, key: string): Promise<string | undefined> {
  const response = await fetch(`${url}/console/links`, {
    method: 'POST',
    body: JSON.stringify({ key }),
  }).catch(() => undefined);
  return response?.ok ? ((await response.json()) as { url: string }).url : undefined;
}

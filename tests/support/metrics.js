/** A scrape, as an object from each series to its value. */
export async function scrape(url, key) {
  const response = await fetch(`${url}/metrics`, { headers: key ? { authorization: `Bearer ${key}` } : {} });
  if (!response.ok) throw new Error(`The scrape was answered with ${response.status}.`);
  const samples = (await response.text()).matchAll(/^([a-z]\S*(?:\{.*\})?) (\S+)$/gm);
  return Object.fromEntries([...samples].map(([, series, value]) => [series, Number(value)]));
}

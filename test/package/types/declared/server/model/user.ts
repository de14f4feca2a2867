type Greeting = { name: string; message: string };

export async function pollMany(names: string[]): Promise<(Greeting | Error)[]> {
  return names.map((name) => (name ? { name, message: 'Hello' } : new Error('No name')));
}

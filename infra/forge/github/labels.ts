import { type GitHub, ifStatus } from './client.ts';

/** GitHub makes a label that the repository does not have yet. */
export async function addLabels({ rest, at }: GitHub, number: number, labels: string[]): Promise<void> {
  await rest.issues.addLabels({ ...at, issue_number: number, labels });
}

export async function removeLabel({ rest, at }: GitHub, number: number, name: string): Promise<void> {
  await rest.issues.removeLabel({ ...at, issue_number: number, name }).catch(ifStatus(404));
}

/** Who last put this label on a pull request, and when by GitHub's clock. */
export async function lastLabelling({ rest, at }: GitHub, number: number, name: string) {
  const events = await rest.paginate(rest.issues.listEvents, { ...at, issue_number: number, per_page: 100 });
  const last = events.findLast(
    (each) =>
      each.event === 'labeled' && 'label' in each && each.label.name.toLowerCase() === name.toLowerCase(),
  );
  return last?.actor ? { by: last.actor.login, at: Date.parse(last.created_at) } : undefined;
}

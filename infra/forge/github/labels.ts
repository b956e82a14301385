import type { LabelCalls } from '../pull-requests.ts';
import type { Client } from './client.ts';
import { ifStatus } from './refusals.ts';

export const labelCalls = ({ rest, at }: Client): LabelCalls => ({
  async addLabels(number, labels) {
    await rest.issues.addLabels({ ...at, issue_number: number, labels });
  },

  async removeLabel(number, name) {
    await rest.issues.removeLabel({ ...at, issue_number: number, name }).catch(ifStatus(404));
  },

  async ensureLabelsAndPeople(pull, wanted) {
    const issue = { ...at, issue_number: pull.number };
    const labels = wanted.labels.filter((label) => !pull.labels.includes(label));
    const assignees = (wanted.people ?? []).filter((login) => !pull.people.includes(login)).slice(0, 10);
    if (labels.length > 0) await rest.issues.addLabels({ ...issue, labels });
    if (assignees.length > 0) await rest.issues.addAssignees({ ...issue, assignees }).catch(ifStatus(422));
    if (wanted.milestone && !pull.milestone) {
      await rest.issues.update({ ...issue, milestone: wanted.milestone }).catch(ifStatus(422));
    }
  },

  async lastLabelling(number, name) {
    const query = { ...at, issue_number: number, per_page: 100 };
    const events = await rest.paginate(rest.issues.listEvents, query);
    const last = events.findLast(
      (each) =>
        each.event === 'labeled' && 'label' in each && each.label.name.toLowerCase() === name.toLowerCase(),
    );
    return last?.actor ? { by: last.actor.login, at: Date.parse(last.created_at) } : undefined;
  },

  async ensureLabel(label) {
    if (await rest.issues.getLabel({ ...at, name: label.name }).catch(ifStatus(404))) return;
    await rest.issues.createLabel({ ...at, ...label });
  },
});

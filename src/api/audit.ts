export const actorTypes = ['user', 'agent', 'system'] as const;

export interface AuditActor {
  actor_type: (typeof actorTypes)[number];
  actor_id?: string | null | undefined;
  ip_address?: string | null | undefined;
  user_agent?: string | null | undefined;
  /** When absent: `details.session_id`, or the resource if that is a session. */
  session_id?: string | null | undefined;
}

/** What happened. The log adds the workspace, the time and the hashes. */
export interface AuditEntry extends AuditActor {
  action: string;
  resource_type: string;
  resource_id?: string | null | undefined;
  /** Never holds a secret's value. */
  details?: object | undefined;
}

const textOf = (value: unknown): string | undefined => (typeof value === 'string' && value ? value : undefined);

/** A session's event as an audit entry. A session with no agent is its own actor. */
export function auditEntryOf(
  session: { id: string; user_id?: string | null | undefined; agent?: string | null | undefined },
  { type, payload }: { type: string; payload: Record<string, unknown> },
): AuditEntry {
  const [family = type] = type.split('.');
  return {
    actor_type: 'agent',
    actor_id: session.agent ?? session.id,
    session_id: session.id,
    action: type,
    resource_type: type.includes('.') ? family : (textOf(payload.resource_type) ?? 'session'),
    resource_id: textOf(payload.repo) ?? textOf(payload.provider) ?? textOf(payload.resource) ?? null,
    // Last, so that a payload cannot speak for another session or user.
    details: { ...payload, session_id: session.id, user_id: session.user_id ?? undefined },
  };
}

export type Account = 'google' | 'microsoft' | 'slack';

export interface Scope {
  name: string;
  description: string;
  /** The service's own scopes, narrowest first. Any one of them suffices. */
  oauth: string[];
}

/** What a provider declares about itself. It is kept apart from the provider's code, which the API server never loads. */
export interface Registration {
  domain: string;
  account: Account;
  scopes: Scope[];
}

const google = (...names: string[]) => names.map((name) => `https://www.googleapis.com/auth/${name}`);

export const calendarRegistration: Registration = {
  domain: 'calendar',
  account: 'google',
  scopes: [
    {
      name: 'calendar.read',
      description: 'See the events in your Google calendars',
      oauth: google('calendar.events.readonly', 'calendar.readonly', 'calendar.events', 'calendar'),
    },
    {
      name: 'calendar.write',
      description: 'Create, change and delete events in your Google calendars',
      oauth: google('calendar.events', 'calendar'),
    },
  ],
};

export const filesRegistration: Registration = {
  domain: 'files',
  account: 'microsoft',
  scopes: [
    {
      name: 'files.read',
      description: 'List and download your OneDrive files',
      oauth: ['Files.Read', 'Files.Read.All', 'Files.ReadWrite', 'Files.ReadWrite.All'],
    },
    {
      name: 'files.write',
      description: 'Upload files to your OneDrive',
      oauth: ['Files.ReadWrite', 'Files.ReadWrite.All'],
    },
  ],
};

export const messagingRegistration: Registration = {
  domain: 'messaging',
  account: 'slack',
  scopes: [
    { name: 'messaging.list', description: 'List your public Slack channels', oauth: ['channels:read'] },
    { name: 'messaging.read', description: 'Read your public Slack channels', oauth: ['channels:history'] },
    { name: 'messaging.send', description: 'Post to Slack as you', oauth: ['chat:write'] },
  ],
};

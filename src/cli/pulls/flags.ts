import { Args, Flags } from '@oclif/core';

export const repoFlag = Flags.string({
  summary: 'The repo or its URL; by default the origin of the checkout that you stand in',
  helpValue: 'OWNER/NAME',
});
export const numberArg = Args.integer({
  description: "The pull request's number",
  required: true,
  min: 1,
  ignoreStdin: true,
});

export const waitFlag = Flags.string({
  summary: 'How long to wait for an approval',
  helpValue: 'DURATION',
  default: '5m',
  aliases: ['wait'],
});

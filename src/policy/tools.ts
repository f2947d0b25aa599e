export interface Tool {
  resource_type: string;
  action: string;
  classification: 'safe' | 'significant' | 'destructive' | 'dangerous';
}

/** The action that each of an agent's tools is judged as. */
export const tools = {
  read_file: { resource_type: 'file', action: 'read', classification: 'safe' },
  search_files: { resource_type: 'command', action: 'search', classification: 'safe' },
  list_directory: { resource_type: 'file', action: 'read', classification: 'safe' },
  inspect_repo: { resource_type: 'file', action: 'read', classification: 'safe' },
  get_git_diff: { resource_type: 'file', action: 'read', classification: 'safe' },
  write_file: { resource_type: 'file', action: 'write', classification: 'destructive' },
  apply_patch: { resource_type: 'file', action: 'write', classification: 'destructive' },
  run_command: { resource_type: 'command', action: 'execute', classification: 'dangerous' },
  run_tests: { resource_type: 'command', action: 'test', classification: 'safe' },
  create_commit: { resource_type: 'git', action: 'commit', classification: 'significant' },
} as const satisfies Record<string, Tool>;

export type ToolName = keyof typeof tools;
export const toolNames = Object.keys(tools) as ToolName[];

export interface ProviderTables {
  grants: { id: string };
}

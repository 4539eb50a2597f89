using Parley.ServiceDefaults.Privacy;

namespace Parley.Agents.Privacy;

internal static class PrivacySetup
{
    // A run that waits for a connection shows a link, with which anybody could connect the user's account.
    private const string SignInLink = @"(?<=/connections/sign-in\?link=)[A-Za-z0-9_-]+";

    public static void AddPrivacy(this WebApplicationBuilder builder) => builder.AddUserData(
        new UserTable("runs")
        {
            // An operator has only just started it. Its next commit would fail for every run in the same batch.
            Spared = "exists (select from jobs where jobs.id = runs.id)",
            Secret = SignInLink,
        },
        UserTable.Under("runs", "run_events", "run_id") with
        {
            // It holds the agent's instructions and the tenant's documents, besides copies of the user's messages.
            Withheld = ["detail"],
            Secret = SignInLink,
        });
}

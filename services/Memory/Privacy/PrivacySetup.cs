using Parley.ServiceDefaults.Privacy;

namespace Parley.Memory.Privacy;

internal static class PrivacySetup
{
    public static void AddPrivacy(this WebApplicationBuilder builder) => builder.AddUserData(
        OfConversation("messages") with { Withheld = ["provider_state"] },
        OfConversation("search_terms") with { IsExported = false },
        new("search_backlog") { IsExported = false },
        OfConversation("conversation_updates"),
        OfConversation("feedback"),
        OfConversation("turns"),
        OfConversation("attachments") with { Files = new("id", "name", "content") });

    private static UserTable OfConversation(string name) => UserTable.Under("conversations", name, "conversation_id");
}

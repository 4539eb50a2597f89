using Microsoft.AspNetCore.Mvc;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Escalations;

internal sealed record EscalationFilter(
    [FromQuery(Name = "status")] string? Status = null,
    [FromQuery(Name = "priority")] string? Priority = null,
    [FromQuery(Name = "trigger")] string? Trigger = null,
    [FromQuery(Name = "agent")] string? Agent = null,
    [FromQuery(Name = "user")] string? User = null,
    [FromQuery(Name = "conversation_id")] string? Conversation = null,
    [FromQuery(Name = "replied")] bool? Replied = null)
{
    public const string AnyStatus = "all";

    public void Check()
    {
        var errors = new FieldErrors();
        errors.OneOf("status", Status, Escalation.Open, Escalation.HandedBack, Escalation.Closed, AnyStatus);
        errors.OneOf("priority", Priority, EscalationTerms.Priorities);
        errors.OneOf("trigger", Trigger, EscalationTerms.Triggers);
        errors.ThrowIfAny();
    }
}

/// <summary>A tenant's escalations. The caller has been shown to be its operator.</summary>
internal sealed class EscalationQueue(Db db)
{
    private const string Select =
        """
        select id, conversation_id, (select title from conversations where id = conversation_id) as title,
               nullif(user_id, '') as "user", agent, run_id, status, trigger, reason, priority, summary,
               summary_source, note, created_at, replied_at, ended_at, place
        from escalations where tenant = @Tenant
        """;

    public async Task<Escalation> GetAsync(Caller caller, string id, CancellationToken cancellation) =>
        await db.FindAsync<Escalation>($"{Select} and id = @id", new { caller.Tenant, id }, cancellation)
        ?? throw Problems.NotFound("escalation", id);

    public async Task<Page<Escalation>> ListAsync(
        Caller caller, EscalationFilter filter, Paging paging, CancellationToken cancellation)
    {
        filter.Check();
        var rows = await db.ListAsync<Escalation>(
            $"""
            {Select} and place > @after
            {(filter.Status is EscalationFilter.AnyStatus ? "" : "and status = @status")}
            {And(filter.Priority, "priority = @Priority")}
            {And(filter.Trigger, "trigger = @Trigger")}
            {And(filter.Agent, "agent = @Agent")}
            {And(filter.User, "user_id = @User")}
            {And(filter.Conversation, "conversation_id = @Conversation")}
            {And(filter.Replied, "(replied_at is not null) = @Replied")}
            order by place limit @fetch
            """,
            new
            {
                caller.Tenant,
                status = filter.Status ?? Escalation.Open,
                filter.Priority,
                filter.Trigger,
                filter.Agent,
                filter.User,
                filter.Conversation,
                filter.Replied,
                after = paging.AfterNumber() ?? 0,
                fetch = paging.Fetch(),
            },
            cancellation);
        return paging.ToPage(rows, row => row.Place);

        static string And(object? given, string condition) => given is null ? "" : $"and {condition}";
    }
}

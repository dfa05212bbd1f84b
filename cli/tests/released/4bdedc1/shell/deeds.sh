# Does each deed, sends each performative and field, and gets each notice, so that the digest has all their forms.
field() { value=${line#*\"$1\":}; value=${value%%[,\}]*}; value=${value#\"}; value=${value%\"}; }
say() { printf '{"type":"done","cost":1,"deeds":[{"count":{"metric":"luck","amount":%s.5}}%s]}\n' "$((seed % 997))" "$1"; }

letters() {
  for performative in accept-proposal agree cancel cfp confirm disconfirm failure inform inform-if inform-ref \
    not-understood propagate propose proxy query-if query-ref refuse reject-proposal request request-when \
    request-whenever subscribe; do
    printf ',{"send":{"performative":"%s","receivers":["doer-0"]}}' "$performative"
  done
  for key in content language encoding ontology protocol conversation_id reply_with in_reply_to; do
    printf ',{"send":{"performative":"inform","receivers":["doer-0"],"%s":"é %s"}}' "$key" "$key"
  done
  printf ',{"send":{"performative":"cfp","receivers":["doer-0/0","doer-0"],"reply_to":["doer-0"],"reply_by":90,'
  printf '"content":"a","language":"b","encoding":"c","ontology":"d","protocol":"e","conversation_id":"f",'
  printf '"reply_with":"g","in_reply_to":"h"}}'
}

turn() {
  field name; name=$value; field time; time=$value; field seed; seed=$value
  case $name:$line in
    doer-0/*'"arrived"'*) say ',{"send":{"performative":"inform","receivers":["doer-0"],"content":"away"}},"retire"' ;;
    doer-0/*'"move_failed"'*) say ',{"migrate":"away"}' ;;
    doer-0/*'"first":true'*) say ',{"migrate":"nowhere"}' ;;
    *'"first":true'*) [ "$time" -gt 50 ] && say || say "$(tr -d '\n' <<DEEDS
,{"spawn":{"kind":"process","settings":{"load":[1,2.5]}}},{"spawn":{"kind":"nobody","settings":{}}}
,{"set_timer":{"label":"write","at":10}},{"set_timer":{"label":"change","at":60}}
,{"set_timer":{"label":"never","at":70}},{"cancel_timer":"never"},{"offer":"help"},{"read_sensor":"nose"}
,{"deliberate":{"label":"plan","task":1}},{"deliberate":{"label":"doubt","task":2}},{"cancel":"doubt"}
DEEDS
)" ;;
    *'"timers":["write"]'*) say "$(letters)"',{"withdraw":"help"},{"replace_with":{"kind":"nobody","settings":{}}}' ;;
    *'"timers":["change"]'*) say ',{"replace_with":{"kind":"process","settings":{"old":true}}}' ;;
    *) say ;;
  esac
}

while IFS= read -r line; do
  field type
  case $value in
    hello) echo '{"type":"hello","protocol":1}' ;;
    create) echo '{"type":"done"}' ;;
    save) echo '{"type":"done","value":{}}' ;;
    job) echo '{"type":"done","cost":5,"value":42}' ;;
    turn) turn ;;
  esac
done
